using System.Text.Json.Serialization;
using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Flows.Authorization;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Organizations.Members;

namespace AuthServer.Flows.SignIn;

/// <summary>One request of a sign-in: where it comes from, and what it wants to sign in to.</summary>
/// <param name="TypedName">Null if the first factor itself names the user, as a passkey does.</param>
internal sealed record SignInAttempt(RequestSource Source, SignInTarget Target, string? TypedName = null)
{
    /// <summary>The tokens to issue when the sign-in is complete. Null on a page, where a sign-in ends with a cookie.</summary>
    public TokenRequest? TokenRequest { get; init; }

    /// <summary>The first request of a sign-in at the token endpoint.</summary>
    public static SignInAttempt ForTokens(TokenRequest request, RequestSource source, string? typedName, string? deviceToken)
    {
        var target = new SignInTarget(request.Client.Id, request.Scopes)
        {
            Audiences = request.Audiences,
            KeyThumbprint = request.KeyThumbprint,
            DeviceTokens = deviceToken is null ? [] : [deviceToken],
        };
        return new(source, target, typedName) { TokenRequest = request };
    }

    /// <summary>The lockout's counter for wrong guesses at this first factor. Null for a factor that cannot be guessed.</summary>
    public LockoutKey? LockoutKeyOf(string method) => (TypedName, method) switch
    {
        (not null, Amr.Password) when Target.DeviceId is { } device => KnownDevices.LockoutKeyOf(device),
        ({ } name, Amr.Password) => LockoutKey.ForName(name, Source),
        ({ } name, Amr.OneTimePassword) => LockoutKey.ForCode(name, Source),
        _ => null,
    };

    public SignInAttempt From(Guid? deviceId) => this with { Target = Target with { DeviceId = deviceId } };
}

/// <summary>Who someone has proved to be, and how.</summary>
/// <param name="Amr">The methods. If <see cref="Amr.MultipleFactors"/> is among them, no second factor is asked for.</param>
/// <param name="ReservedAttempt">The attempt that the lockout has reserved for this factor, if it can be guessed.</param>
internal sealed record FirstFactor(User User, string[] Amr, ReservedAttempt? ReservedAttempt = null)
{
    /// <inheritdoc cref="PendingSignIn.Connector"/>
    public string? Connector { get; init; }

    /// <inheritdoc cref="PendingSignIn.ConnectorVersion"/>
    public string? ConnectorVersion { get; init; }

    /// <inheritdoc cref="Session.SsoOrganizationId"/>
    public Guid? SsoOrganizationId { get; init; }
}

/// <summary>A sign-in that has been through the access checks.</summary>
/// <param name="Refusal">What the checks still ask for, or null.</param>
internal sealed record CheckedSignIn(SignInAttempt Attempt, PendingSignIn Pending, AccessRequest Access, AccessRefusal? Refusal)
{
    public User User => Access.User!;

    /// <summary>Set in the first request of a sign-in, if the lockout has reserved an attempt for it.</summary>
    public ReservedAttempt? ReservedAttempt { get; init; }

    /// <summary>Set in each later request.</summary>
    public SignInTicket? Ticket { get; init; }
}

/// <summary>The session that a sign-in will start: an application's session, or a browser session if there is no client.</summary>
internal sealed record SignInTarget(string? ClientId, string[] Scopes)
{
    /// <summary>The APIs that are asked for. Empty for all of the client's.</summary>
    public string[] Audiences { get; init; } = [];

    /// <summary>The DPoP key of the first step, which each later step must prove too.</summary>
    public string? KeyThumbprint { get; init; }

    /// <summary>The organization that the tokens are for. It is set only once the user is known to be a member.</summary>
    public Guid? OrganizationId { get; init; }

    /// <summary>The session that the browser has already.</summary>
    public Guid? BrowserSessionId { get; init; }

    /// <summary>Whether that session stands for the first factor, so that the sign-in ends when the session does.</summary>
    public bool IsBrowserStepUp { get; init; }

    /// <summary>Set when the device is known for the account.</summary>
    public Guid? DeviceId { get; init; }

    /// <summary>The device tokens that came with the request. They are not stored in a ticket.</summary>
    [JsonIgnore]
    public string[] DeviceTokens { get; init; } = [];

    /// <summary>Whether one of them is from an earlier sign-in of this user, even one from before a new password.</summary>
    public bool IsFamiliarDevice { get; init; }

    /// <summary>Whether a second factor is wanted even where no policy asks for one.</summary>
    public bool NeedsSecondFactor { get; init; }
}

/// <summary>An authenticator that was set up in the course of a sign-in. It is kept even if the sign-in then fails.</summary>
internal sealed record Enrollment(string[] RecoveryCodes, Result<SignInStep> Next);

/// <summary>Which second factors a user can give.</summary>
internal sealed record EnrolledFactors(bool Authenticator, bool Passkey)
{
    public static EnrolledFactors Of(User user) => new(user.TwoFactorEnabled, user.HasPasskey);
}

/// <summary>Where a sign-in has got to.</summary>
internal abstract record SignInStep
{
    /// <param name="Tokens">Ready to be signed. Null on a page.</param>
    public sealed record Complete(LiveSession Live, string? DeviceToken, TokenDraft? Tokens) : SignInStep;

    /// <param name="MustEnroll">Whether the user has yet to set a second factor up.</param>
    public sealed record SecondFactorDue(string Ticket, bool MustEnroll) : SignInStep
    {
        /// <summary>The second factors that the user has.</summary>
        public EnrolledFactors Held { get; init; } = new(Authenticator: true, Passkey: false);

        public static SecondFactorDue For(User user, string ticket) =>
            new(ticket, MustEnroll: !MfaPolicy.HasSecondFactor(user)) { Held = EnrolledFactors.Of(user) };
    }

    public sealed record NewPasswordDue(string Ticket) : SignInStep;

    /// <summary>Only at the token endpoint. On the pages, the user chooses when a client asks to be authorized.</summary>
    public sealed record OrganizationDue(string Ticket, List<MembershipView> Choices) : SignInStep;
}
