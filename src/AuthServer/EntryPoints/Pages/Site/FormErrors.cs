using AuthServer.Mechanisms.Languages;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>
/// The errors of the form that is being shown. A page is rendered before its layout, so the fields take their errors first, and the layout
/// shows the rest.
/// </summary>
internal sealed class FormErrors(SupportedLanguages languages)
{
    private readonly HashSet<string> _taken = [];

    public Problem? Problem { get; set; }

    /// <summary>Whether a field has shown an error yet.</summary>
    public bool HasMarkedField => _taken.Count > 0;

    /// <summary>The field's error, the first time that it is asked for.</summary>
    public string? TakeError(string field) =>
        Problem?.Errors?.GetValueOrDefault(field) is { } reasons && _taken.Add(field) ? Translate(reasons) : null;

    /// <summary>The errors that no field has shown.</summary>
    public string? Rest() => Problem switch
    {
        null => null,
        { Errors: null } => languages.Current.Explain(Problem),
        _ => Translate(Problem.Errors.Where(error => !_taken.Contains(error.Key)).SelectMany(error => error.Value)),
    };

    private string Translate(IEnumerable<string> reasons) => string.Join(' ', reasons.Select(languages.Current.Error));
}
