namespace AuthServer.Primitives;

/// <summary>A value, or the expected failure that stands in its place.</summary>
internal readonly struct Result<T>
{
    private readonly T _value;

    private Result(T value, Problem? problem)
    {
        _value = value;
        Problem = problem;
    }

    public Problem? Problem { get; }

    public T Value => Problem is null ? _value : throw new InvalidOperationException($"The result is a failure: {Problem.Code}.");

    public static implicit operator Result<T>(T value) => new(value, null);

    public static implicit operator Result<T>(Problem problem) => new(default!, problem);

    /// <summary>For an interface, which C# does not convert implicitly.</summary>
    public static Result<T> Of(T value) => new(value, null);

    public Result<TOut> Map<TOut>(Func<T, TOut> map) => Problem is { } problem ? problem : map(_value);

    public async Task<Result<TOut>> ThenAsync<TOut>(Func<T, Task<Result<TOut>>> next) =>
        Problem is { } problem ? problem : await next(_value);
}

internal static class ProblemFields
{
    /// <summary>Says which field of the request a problem is about, so that a form can show it there.</summary>
    public static Problem For(this Problem problem, string field) =>
        problem with { Errors = new Dictionary<string, string[]> { [field] = [problem.Detail] } };
}
