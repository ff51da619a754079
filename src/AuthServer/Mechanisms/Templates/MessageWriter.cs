using AuthServer.Mechanisms.Languages;
using AuthServer.Mechanisms.Messaging;
using AuthServer.Mechanisms.Settings;

namespace AuthServer.Mechanisms.Templates;

/// <summary>What a message is to say, and to whom.</summary>
/// <param name="Template">The start of its files' names, such as <c>code</c>.</param>
/// <param name="User">Null for a message to an address, whoever has it.</param>
/// <param name="Values">The variables of this message's templates, in addition to those that every template gets.</param>
internal sealed record MessageContent(string Template, string To, User? User, Language Language, Dictionary<string, object?> Values);

/// <summary>Makes messages from the templates.</summary>
internal sealed partial class MessageWriter(TemplateFiles files, Branding branding, Issuer issuer, ILogger<MessageWriter> logger)
{
    private const int MaxSubjectLength = 200;
    private const int MaxSmsLength = 1000;

    public Message Write(Medium medium, MessageContent content)
    {
        var values = ValuesOf(content);
        string Fill(string name) => FillOrFallBack($"{name}.liquid", content.Language, values);

        // A mail program would decode whatever looks like one of RFC 2047's encoded words.
        var subject = OneLine(Fill($"{content.Template}.subject").Replace("=?", "= ?"), MaxSubjectLength);
        if (medium == Medium.Sms)
        {
            return new(content.To, subject, OneLine(Fill($"{content.Template}.sms"), MaxSmsLength));
        }

        values["subject"] = subject;
        var text = Fill($"{content.Template}.text");
        values["content"] = LiquidTemplate.Markup(Fill($"{content.Template}.html"));
        return new(content.To, subject, text, Fill("layout.html"));
    }

    /// <summary>Whatever a template or a user's name holds, a header gets no line break.</summary>
    private static string OneLine(string text, int maxLength) =>
        Names.Printable(string.Join(' ', text.Split(default(char[]), StringSplitOptions.RemoveEmptyEntries)), maxLength);

    private Dictionary<string, object?> ValuesOf(MessageContent content) => new(content.Values)
    {
        ["language"] = content.Language.Tag,
        ["user"] = new Dictionary<string, object?> { ["username"] = content.User?.UserName, ["name"] = content.User?.DisplayName },
        ["brand"] = new Dictionary<string, object?>
        {
            ["name"] = branding.Name,
            ["url"] = issuer.Value,
            // Most mail programs show no SVG.
            ["logo"] = branding.Logo is { ContentType: not "image/svg+xml" } ? issuer.AddressOf("/assets/logo") : null,
            ["terms"] = branding.TermsUrl,
            ["privacy"] = branding.PrivacyUrl,
        },
    };

    /// <summary>
    /// A message is rendered inside the transaction that causes it. A broken template from the operator must not roll that transaction
    /// back.
    /// </summary>
    private string FillOrFallBack(string name, Language language, Dictionary<string, object?> values)
    {
        try
        {
            return (files.Replacement(name) ?? files.BuiltIn(name)).Fill(language, values);
        }
        catch (TemplateException failure) when (files.Replacement(name) is not null)
        {
            LogFailed(failure.Message);
            return files.BuiltIn(name).Fill(language, values);
        }
    }

    [LoggerMessage(LogLevel.Error, "A template has failed, so the built-in one was used. {Cause}")]
    private partial void LogFailed(string cause);
}
