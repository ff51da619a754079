using System.Text.RegularExpressions;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations;
using AuthServer.Organizations.SetupLinks;
using Microsoft.Extensions.Localization;

namespace AuthServer.EntryPoints.Portal.Audit;

internal sealed record AuditFact(string Label, string Value);

/// <summary>Says whom an entry is about and who acted, and translates those fields of its detail that mean something to a customer.</summary>
internal static partial class AuditFacts
{
    /// <summary>A quoted text, a list, or a word, as <c>FieldChange</c> writes them.</summary>
    private const string Value = """(?:"(?:\\.|[^"\\])*"|\[[^\]]*\]|[^ ,"]+)""";

    public static IEnumerable<AuditFact> FactsOf(this IStringLocalizer texts, OrganizationAuditView entry)
    {
        if (entry.Username is { } member)
        {
            yield return new(texts["Member"], member);
        }

        // A detail starts with its subject, and its fields follow.
        foreach (Match field in Field().Matches(entry.Detail?.Split(": ", 2).ElementAtOrDefault(1) ?? ""))
        {
            var (name, text) = (field.Groups["name"].Value, field.Groups["text"].Value);
            if (name == "id" && entry.Kind.StartsWith("organization.setup_link", StringComparison.Ordinal) && Guid.TryParse(text, out var id))
            {
                yield return new(texts["Name"], texts.NameOfSetupLink(id));
            }
            else if (texts.LabelOf(name) is { } label)
            {
                yield return new(label, texts.Describe(text));
            }
        }

        if (entry.Kind.StartsWith("organization.", StringComparison.Ordinal))
        {
            yield return new(texts["Done by"], texts.NameOfActor(entry));
        }
    }

    private static string NameOfActor(this IStringLocalizer texts, OrganizationAuditView entry) =>
        SetupLinkHolders.LinkOf(entry.Actor) is { } link
            ? texts.NameOfSetupLink(link)
            : entry.ActorName ?? entry.Actor ?? texts["The service or its administrator"];

    private static string? LabelOf(this IStringLocalizer texts, string field) => field switch
    {
        "name" => texts["Name"].Value,
        "email" => texts["E-mail"].Value,
        "roles" => texts["Roles"].Value,
        "domain" => texts["Domain"].Value,
        "enabled" => texts["Enabled"].Value,
        "autoJoin" => texts["Join automatically"].Value,
        "requireMfa" => texts["Require a second factor"].Value,
        "requireSso" => texts["Require single sign-on"].Value,
        _ => null,
    };

    private static string Describe(this IStringLocalizer texts, string text) => Change().Match(text) is { Success: true } change
        ? texts["{0} (before: {1})", texts.Plain(change.Groups["now"].Value), texts.Plain(change.Groups["was"].Value)]
        : Difference().Match(text) is { Success: true } difference
            ? string.Join("; ", difference.Groups["verb"].Captures.Zip(difference.Groups["items"].Captures, (verb, items) =>
                verb.Value == "added" ? texts["added: {0}", texts.Plain(items.Value)] : texts["removed: {0}", texts.Plain(items.Value)]))
            : texts.Plain(text);

    private static string Plain(this IStringLocalizer texts, string value) => value switch
    {
        "true" => texts["On"],
        "false" => texts["Off"],
        "none" or "[]" => "–",
        ['[', .. var items, ']'] => items.Replace(" ", ", ", StringComparison.Ordinal),
        ['"', .. var quoted, '"'] => Escape().Replace(quoted, "$1"),
        _ => value,
    };

    // Each field starts where the last one ended, so nothing inside a quoted value can pass for a field.
    [GeneratedRegex("""\G(?<name>[\w.]+)(?:: (?<text>(?>"(?:\\.|[^"\\])*"|[^,"])+))(?:, |$)""")]
    private static partial Regex Field();

    [GeneratedRegex($@"^(?<now>{Value}) \(was (?<was>{Value})\)$")]
    private static partial Regex Change();

    [GeneratedRegex(@"^(?:(?<verb>added|removed) (?<items>\[[^\]]*\])(?: and )?)+$")]
    private static partial Regex Difference();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}
