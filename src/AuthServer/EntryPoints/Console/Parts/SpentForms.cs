using System.Security.Cryptography;
using System.Text;
using AuthServer.Access.Sessions;
using AuthServer.EntryPoints.Pages.Forms;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>
/// Lets a form that makes a secret work once. <see cref="DoubleSubmitFilter"/> keeps a browser from sending a form again, but it remembers
/// for seconds, and gives way under load.
/// </summary>
internal static class SpentForms
{
    private static readonly Problem SentBefore =
        Problem.Conflict("This form was sent before, so nothing new was made. To make another, open the form again.");

    /// <summary>Each showing of a form has a token of its own, which is good no longer than the session that it was shown to.</summary>
    public static async Task<Problem?> SpendAsync(HttpContext http)
    {
        var token = http.Request.HasFormContentType ? http.Request.Form[AntiforgerySessionBinding.Field] : default;
        var nonce = new Guid(SHA256.HashData(Encoding.UTF8.GetBytes($"{http.Request.Path} {token}")).AsSpan(0, 16));
        var lifetime = http.RequestServices.GetRequiredService<SessionSettings>().MaxLifetime;
        var isFirst = await http.RequestServices.GetRequiredService<Database>().WriteAsync(tx => tx.SpendAsync(nonce, tx.Now + lifetime));
        return isFirst ? null : SentBefore;
    }
}
