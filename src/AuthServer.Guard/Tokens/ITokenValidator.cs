namespace AuthServer.Guard;

/// <summary>Validates access tokens. One instance serves all requests.</summary>
internal interface ITokenValidator
{
    ValueTask<AccessTokenResult> CheckAsync(string token, HttpContext context);

    /// <summary>Whether <see cref="CheckAsync"/> can answer without a call to an issuer.</summary>
    bool CanCheckLocally(string token) => true;
}

/// <summary>The caller of a valid token, or the reason why the token is refused.</summary>
internal readonly record struct AccessTokenResult(Caller? Caller, Problem? Problem)
{
    public static implicit operator AccessTokenResult(Caller caller) => new(caller, null);

    public static implicit operator AccessTokenResult(Problem problem) => new(null, problem);
}
