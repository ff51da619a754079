using System.Text.RegularExpressions;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations;
using AuthServer.Organizations.SetupLinks;
using Microsoft.Extensions.Localization;

namespace AuthServer.EntryPoints.Portal.Audit;

internal sealed record AuditFact(string Label, string Value);

/// <summary>Says whom an entry is about and who acted, and translates the fields of its detail that a customer knows.</summary>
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

        if (entry.Kind == "organization.provider_tested")
        {
            yield return new(texts["Result"], FieldsOf(entry) == "succeeded" ? texts["Succeeded"] : texts["Failed"]);
        }

        foreach (Match field in Field().Matches(FieldsOf(entry)))
        {
            var (name, text) = (field.Groups["name"].Value, field.Groups["text"].Value);
            if (name == "id" && IsOf(entry, "organization.setup_link_") && Guid.TryParse(text, out var id))
            {
                yield return new(texts["Name"], texts.NameOfSetupLink(id));
            }
            else if (texts.LabelOf(name) is { } label)
            {
                yield return new(label, texts.Describe(text));
            }
        }

        if (IsOf(entry, "organization."))
        {
            yield return new(texts["Done by"], texts.NameOfActor(entry));
        }
    }

    /// <summary>Whether the detail says more than the facts do, such as which address a provider was given.</summary>
    public static bool HasMoreDetail(this IStringLocalizer texts, OrganizationAuditView entry) =>
        IsOf(entry, "organization.provider_")
        || Field().Matches(FieldsOf(entry)).Select(field => field.Groups["name"].Value)
            .Any(name => name != "id" && texts.LabelOf(name) is null);

    private static bool IsOf(OrganizationAuditView entry, string prefix) => entry.Kind.StartsWith(prefix, StringComparison.Ordinal);

    /// <summary>A detail starts with its subject, and its fields follow.</summary>
    private static string FieldsOf(OrganizationAuditView entry) => entry.Detail?.Split(": ", 2).ElementAtOrDefault(1) ?? "";

    private static string NameOfActor(this IStringLocalizer texts, OrganizationAuditView entry) =>
        SetupLinkHolders.LinkOf(entry.Actor) is { } link
            ? texts.NameOfSetupLink(link)
            : entry.ActorName ?? entry.Actor ?? texts["The service or its administrator"];

    private static string? LabelOf(this IStringLocalizer texts, string field) => field switch
    {
        "name" or "displayName" => texts["Name"].Value,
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
