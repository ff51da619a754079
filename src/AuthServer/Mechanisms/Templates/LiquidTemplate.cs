using System.Text.Encodings.Web;
using System.Text.RegularExpressions;
using AuthServer.Mechanisms.Languages;
using Fluid;
using Fluid.Ast;
using Fluid.Values;

namespace AuthServer.Mechanisms.Templates;

/// <summary>A template cannot be read or filled.</summary>
internal sealed class TemplateException(string message) : Exception(message);

/// <summary>One file of Liquid. It sees only the values that it is given, and no other file.</summary>
internal sealed class LiquidTemplate
{
    private const int MaxSteps = 10_000;
    private const int MaxOutputLength = 256 * 1024;

    /// <summary>The variables that at least one message gives its templates, and those that Liquid defines in a loop.</summary>
    private static readonly string[] Variables =
    [
        "brand", "user", "language", "subject", "content", "link", "code", "minutes", "purpose", "makes_new_account", "removes_phone",
        "days", "kind", "detail", "time", "device", "ip", "organization", "inviter", "forloop", "tablerowloop",
    ];

    private static readonly FluidParser Parser = new();

    private static readonly TemplateOptions Options = new TemplateOptionsBuilder()
        .WithMaxSteps(MaxSteps)
        .WithMaxOutputSize(MaxOutputLength)
        .WithMaxCollectionSize(MaxSteps)
        .AddFilter("t", Translate)
        .Build();

    private readonly string _name;
    private readonly IFluidTemplate _parsed;

    /// <exception cref="TemplateException">It names the line.</exception>
    public LiquidTemplate(string name, string source)
    {
        _name = name;
        if (string.IsNullOrWhiteSpace(source))
        {
            throw new TemplateException($"{name}, line 1: It is empty.");
        }

        try
        {
            _parsed = Parser.Parse(source);
        }
        catch (ParseException failure)
        {
            throw new TemplateException($"{name}, line {failure.Position?.Line ?? 1}: {failure.Message.Split('\n')[0].Trim()}");
        }

        new Check(name, source).VisitTemplate(_parsed);
    }

    /// <summary>For HTML that another template has made, and so has encoded already.</summary>
    public static object Markup(string html) => StringValue.Create(html, encode: false);

    /// <summary>In a template for HTML, every value is encoded.</summary>
    /// <exception cref="TemplateException">The template has failed on these values, or gone past a limit.</exception>
    public string Fill(Language language, Dictionary<string, object?> values)
    {
        var context = new TemplateContext(Options);
        context.AmbientValues[nameof(Language)] = language;
        foreach (var (name, value) in values)
        {
            context.SetValue(name, FluidValue.Create(value, Options));
        }

        try
        {
            var isHtml = _name.EndsWith(".html.liquid", StringComparison.Ordinal);
            return _parsed.Render(context, isHtml ? HtmlEncoder.Default : NullEncoder.Default).Trim();
        }
        catch (Exception failure)
        {
            throw new TemplateException($"{_name}: {failure.Message}");
        }
    }

    private static ValueTask<FluidValue> Translate(FluidValue input, FilterArguments arguments, TemplateContext context)
    {
        var language = (Language)context.AmbientValues[nameof(Language)];
        object[] values = [.. Enumerable.Range(0, arguments.Count).Select(index => arguments.At(index).ToStringValue(context))];
        return new(StringValue.Create(language[input.ToStringValue(context), values].Value));
    }

    /// <summary>Finds mistakes that the parser accepts, such as an unknown variable, in every branch of a template.</summary>
    private sealed class Check(string name, string source) : AstVisitor
    {
        protected override Expression VisitFilterExpression(FilterExpression filterExpression) =>
            Options.Filters.TryGetValue(filterExpression.Name, out _)
                ? base.VisitFilterExpression(filterExpression)
                : throw Refuse($@"\|\s*{Regex.Escape(filterExpression.Name)}\b", $"There is no filter '{filterExpression.Name}'.");

        protected override Expression VisitMemberExpression(MemberExpression memberExpression) =>
            memberExpression.Segments[0] is IdentifierSegment { Identifier: var variable } && !IsSet(variable)
                ? throw Refuse($@"\{{[{{%][^}}]*\b{Regex.Escape(variable)}\b", $"There is no variable '{variable}'.")
                : base.VisitMemberExpression(memberExpression);

        protected override Statement VisitIncludeStatement(IncludeStatement includeStatement) => throw RefuseOtherFile();

        protected override Statement VisitRenderStatement(RenderStatement renderStatement) => throw RefuseOtherFile();

        private bool IsSet(string variable) => Variables.Contains(variable)
            || Regex.IsMatch(source, $@"\b(assign|capture|for|tablerow|increment|decrement)\s+{Regex.Escape(variable)}\b");

        private TemplateException RefuseOtherFile() => Refuse(@"\{%-?\s*(include|render)\b", "A template cannot include another.");

        private TemplateException Refuse(string pattern, string reason) =>
            new($"{name}, line {source.AsSpan(0, Regex.Match(source, pattern).Index).Count('\n') + 1}: {reason}");
    }
}
