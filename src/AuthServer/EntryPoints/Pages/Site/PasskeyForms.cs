using System.Text.Json;
using AuthServer.Accounts.Credentials.Passkeys;
using Microsoft.Extensions.Localization;

namespace AuthServer.EntryPoints.Pages.Site;

internal static class PasskeyForms
{
    /// <summary>For a form's <c>data-passkey-create</c>.</summary>
    public static string JsonOf(PasskeyCreationOptions options) => JsonSerializer.Serialize(options, JsonSerializerOptions.Web);

    public static string Describe(this IStringLocalizer texts, PasskeyView passkey)
    {
        string?[] facts =
        [
            texts["Added {0}", PageText.Time(passkey.CreatedAt)],
            passkey.LastUsedAt is { } used ? texts["Last used {0}", PageText.Time(used)] : texts["Not used yet"],
            passkey.VerifiesUser ? null : texts["Only as a second factor"].Value,
        ];
        return string.Join(" · ", facts.OfType<string>());
    }
}
