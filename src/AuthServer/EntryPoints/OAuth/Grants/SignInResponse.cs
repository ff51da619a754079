using AuthServer.Accounts.Users;
using AuthServer.Flows.Authorization.Checks;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;
using AuthServer.Organizations.Members;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>The token endpoint's answer to a step of a sign-in.</summary>
internal static class SignInResponse
{
    /// <summary>The tokens of a complete sign-in, or the error that tells the client which step is still due.</summary>
    public static Result<TokenDraft> TokensOrError(Result<SignInStep> step) => step switch
    {
        { Problem: { } problem } => problem,
        { Value: SignInStep.Complete complete } => complete.Tokens!,
        { Value: SignInStep.SecondFactorDue due } => AskForSecondFactor(due),
        { Value: SignInStep.OrganizationDue due } =>
            OfferOrganizations(OrganizationSelection.ChoiceRequired.Refusal!, due.Choices, due.Ticket),
        _ => AccountState.PasswordExpired,
    };

    /// <summary>Adds the organizations that the user can choose from to a refusal.</summary>
    /// <param name="ticket">Null in a refresh, where the refresh token serves to go on.</param>
    public static Problem OfferOrganizations(Problem refusal, List<MembershipView> choices, string? ticket = null)
    {
        var members = refusal.Extensions?.ToDictionary() ?? [];
        members["organizations"] = choices.ConvertAll(choice => new OrganizationChoice(choice.Id, choice.Slug, choice.Name));
        if (ticket is not null)
        {
            members[OrganizationGrant.Ticket] = ticket;
        }

        return refusal with { Extensions = members };
    }

    public static Problem AskForSecondFactor(SignInStep.SecondFactorDue due)
    {
        var members = new Dictionary<string, object> { ["mfa_token"] = due.Ticket };
        if (due.MustEnroll)
        {
            members["enrollment_required"] = true;
        }

        if (due.Held.Passkey)
        {
            members["mfa_methods"] = due.Held.Authenticator ? new[] { "otp", "passkey" } : ["passkey"];
        }

        return SecondFactorCheck.Challenge with { Extensions = members };
    }
}
