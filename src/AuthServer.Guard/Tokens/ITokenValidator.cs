namespace AuthServer.Guard;

/// <summary>Decides whether a bearer token is good. One instance serves all requests.</summary>
internal interface ITokenValidator
{
    ValueTask<AccessTokenResult> CheckAsync(string token, HttpContext context);

    /// <summary>Whether <see cref="CheckAsync"/> would judge the token without a call to an issuer.</summary>
    bool CanCheckAtOnce(string token) => true;
}

/// <summary>The caller of a good token, or else the reason for refusing it.</summary>
internal readonly record struct AccessTokenResult(Caller? Caller, Problem? Problem)
{
    public static implicit operator AccessTokenResult(Caller caller) => new(caller, null);

    public static implicit operator AccessTokenResult(Problem problem) => new(null, problem);
}
