namespace AuthServer.Flows.Authorization;

/// <summary>Why a check refuses a request, and which page could mend that.</summary>
internal sealed record AccessRefusal(Problem Problem, RequiredStep RequiredStep = RequiredStep.None);

/// <summary>What a user can do about a refusal. When several steps are due, they are asked for in this order.</summary>
internal enum RequiredStep
{
    /// <summary>The refusal is final.</summary>
    None,
    SignIn,
    SecondFactor,
    NewPassword,
    Organization,
    Consent,
}
