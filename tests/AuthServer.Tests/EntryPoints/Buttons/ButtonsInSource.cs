using System.Text.RegularExpressions;

namespace AuthServer.Tests.EntryPoints.Buttons;

/// <param name="Page">Matches the paths at which it appears.</param>
internal sealed record SourceButton(string File, Regex Page, Regex Text);

/// <summary>The buttons that the source of the console and the account pages declares.</summary>
internal static partial class ButtonsInSource
{
    private static readonly string Root = Checkout.PathOf("src/AuthServer/EntryPoints");

    public static IEnumerable<SourceButton> All() =>
        from folder in new[] { "Console", "Pages/Account" }
        from path in Directory.GetFiles(Path.Combine(Root, folder), "*.cs*", SearchOption.AllDirectories)
        from button in Of(Path.GetRelativePath(Root, path), File.ReadAllText(path))
        select button;

    private static IEnumerable<SourceButton> Of(string file, string source)
    {
        // A partial has no route, and may appear on any page.
        var route = Route().Match(source) is { Success: true } declared ? PatternOfRoute(declared.Groups[1].Value) : ".*";
        var texts = ButtonTag().Matches(source).SelectMany(tag => PatternsOfText(tag.Groups[1].Value.Trim()));
        foreach (var text in source.Contains("name=\"_Confirmation\"", StringComparison.Ordinal) ? texts.Append(".*") : texts)
        {
            yield return new(file, new($"^{route}$"), new($"^{text}$"));
        }

        var section = Path.GetFileName(Path.GetDirectoryName(file))!.ToLowerInvariant();
        foreach (var operation in Question().Matches(source).Select(question => question.Groups[1].Value))
        {
            yield return new($"{file}, {operation}", new($"^/console/{section}/(.*/)?{operation}(/|$)"), new(".*"));
        }
    }

    private static string PatternOfRoute(string route) =>
        Placeholder().Replace(OptionalSegment().Replace(route, "(/[^/]+)?"), "[^/]+");

    /// <summary>Plain text stands for itself, up to its first expression. An expression stands for each of its literals.</summary>
    private static IEnumerable<string> PatternsOfText(string razor) => razor.StartsWith('@')
        ? Literal().Matches(razor).Select(literal => string.Join(".*", Placeholder().Split(literal.Groups[1].Value).Select(Regex.Escape)))
        : [razor.Split('@') is [var start, _, ..] ? $"{Regex.Escape(start)}.*" : Regex.Escape(razor)];

    [GeneratedRegex("@page \"([^\"]*)\"")]
    private static partial Regex Route();

    [GeneratedRegex("<button\\b.*?>([^<>]*)</button>", RegexOptions.Singleline)]
    private static partial Regex ButtonTag();

    [GeneratedRegex("\"([a-z-]+)\"[^\n\"]* => new Confirmation")]
    private static partial Regex Question();

    [GeneratedRegex("\"([^\"]*)\"")]
    private static partial Regex Literal();

    [GeneratedRegex(@"/\{[^}]*\?\}")]
    private static partial Regex OptionalSegment();

    [GeneratedRegex(@"\{[^}]*\}")]
    private static partial Regex Placeholder();
}
