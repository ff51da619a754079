using System.Text.Json.Serialization;
using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;

namespace AuthServer.Flows.SignIn;

/// <summary>From where someone wants to sign in, and to what.</summary>
/// <param name="TypedName">Null where the first factor itself says who it is.</param>
internal sealed record SignInAttempt(RequestSource Source, SignInTarget Target, string? TypedName = null)
{
    /// <summary>Where guesses at this first factor are counted. Null for one that cannot be guessed.</summary>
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
/// <param name="Amr">With <see cref="Amr.MultipleFactors"/> among them, no second factor is asked for.</param>
/// <param name="ReservedAttempt">Its place in the lockout, if it had one.</param>
internal sealed record FirstFactor(User User, string[] Amr, ReservedAttempt? ReservedAttempt = null)
{
    /// <summary>The provider that has vouched for the user, if one has.</summary>
    public IdentityProvider? Provider { get; init; }
}

/// <summary>A sign-in that has been taken up again from its ticket.</summary>
internal sealed record ResumedSignIn(SignInAttempt Attempt, SignInTicket Ticket, User User);

/// <summary>The session that a sign-in is to start: an application's, or with no client a browser session.</summary>
internal sealed record SignInTarget(string? ClientId, string[] Scopes)
{
    /// <summary>The APIs that are asked for. Empty for all of the client's.</summary>
    public string[] Audiences { get; init; } = [];

    /// <summary>The DPoP key of the first step, which each later step must prove too.</summary>
    public string? KeyThumbprint { get; init; }

    /// <summary>The session that the browser has already.</summary>
    public Guid? BrowserSessionId { get; init; }

    /// <summary>Set when the device is known for the account.</summary>
    public Guid? DeviceId { get; init; }

    /// <summary>The tokens that the device has shown. They stay out of a ticket.</summary>
    [JsonIgnore]
    public string[] DeviceTokens { get; init; } = [];

    /// <summary>Whether one of them is from an earlier sign-in of this user, even one from before a new password.</summary>
    public bool IsFamiliarDevice { get; init; }

    /// <summary>Whether a second factor is wanted even where no policy asks for one.</summary>
    public bool NeedsSecondFactor { get; init; }
}

/// <summary>An authenticator that was set up in the course of a sign-in. It stands even if the sign-in then fails.</summary>
internal sealed record Enrollment(string[] RecoveryCodes, Result<SignInStep> Next);

/// <summary>Which second factors a user can give.</summary>
internal sealed record EnrolledFactors(bool Authenticator, bool Passkey)
{
    public static EnrolledFactors Of(User user) => new(user.TwoFactorEnabled, user.HasPasskey);
}

/// <summary>Where a sign-in has got to.</summary>
internal abstract record SignInStep
{
    public sealed record Complete(LiveSession Live, string DeviceToken) : SignInStep;

    /// <param name="MustEnroll">Whether the user has yet to set a second factor up.</param>
    public sealed record SecondFactorDue(string Ticket, bool MustEnroll) : SignInStep
    {
        public static Problem Problem { get; } = new(403, "mfa_required", "This sign-in needs a second factor.");

        /// <summary>The second factors that the user has.</summary>
        public EnrolledFactors Held { get; init; } = new(Authenticator: true, Passkey: false);
    }

    public sealed record NewPasswordDue(string Ticket) : SignInStep;
}
