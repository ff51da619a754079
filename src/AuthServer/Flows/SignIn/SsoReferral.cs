using AuthServer.Accounts.Users;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Policies;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.SignIn;

/// <summary>
/// Turns a failed password into <c>sso_required</c> for an address whose organization requires single sign-on. Most of its members have no
/// password, and would otherwise never be sent on. Only the domain decides, so the answer tells nothing of an account or its password.
/// </summary>
internal sealed class SsoReferral(Database database)
{
    public async Task<Problem> ReferAsync(Problem refusal, TokenRequest request, string? typedName)
    {
        if (refusal.Code != SignInSequence.WrongCredentials.Code || request.Client.Row.Organizations == OrganizationUsage.None)
        {
            return refusal;
        }

        var requiring = await database.ReadAsync(db => db.RequiringSsoOf(typedName?.Trim()).SingleOrDefaultAsync());
        return requiring is not null && (request.Organization is null || requiring.HasKey(request.Organization))
            ? SsoPolicy.RequiredBy(requiring.Id)
            : refusal;
    }
}
