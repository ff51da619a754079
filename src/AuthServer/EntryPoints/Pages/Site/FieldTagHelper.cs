using Microsoft.AspNetCore.Mvc.Rendering;
using Microsoft.AspNetCore.Mvc.ViewFeatures;
using Microsoft.AspNetCore.Razor.TagHelpers;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>
/// <c>&lt;field name="email" label="E-mail" /&gt;</c> draws an input with its label, its hint and the error that the page's
/// problem holds for that name. Other attributes go to the input. It is public because Razor finds no other tag helpers.
/// </summary>
[HtmlTargetElement("field", TagStructure = TagStructure.WithoutEndTag)]
[HtmlTargetElement("select", Attributes = "label")]
[HtmlTargetElement("textarea", Attributes = "label")]
public sealed class FieldTagHelper : TagHelper
{
    /// <summary>The key in the tag helper context under which another tag helper of the element can replace the hint.</summary>
    internal const string HintItem = "hint";

    public string Name { get; set; } = "";

    public string Label { get; set; } = "";

    public string? Hint { get; set; }

    /// <summary>Needed only where two fields of a page have one name.</summary>
    public string? Id { get; set; }

    /// <summary>Whether the cursor starts here when nothing is wrong. Otherwise it starts at the first error.</summary>
    public bool Focus { get; set; }

    [ViewContext]
    [HtmlAttributeNotBound]
    public ViewContext View { get; set; } = null!;

    public override void Process(TagHelperContext context, TagHelperOutput output)
    {
        var errors = View.HttpContext.RequestServices.GetRequiredService<FormErrors>();
        var id = Id ?? Name;
        var isFirstToFail = !errors.HasMarkedField;
        var error = errors.TakeError(Name);

        (output.TagName, output.TagMode) = output.TagName == "field" ? ("input", TagMode.StartTagOnly) : (output.TagName, output.TagMode);
        output.Attributes.Add("id", id);
        output.Attributes.Add("name", Name);
        if (error is null ? Focus && errors.Problem?.Errors is null : isFirstToFail)
        {
            output.Attributes.Add(new TagHelperAttribute("autofocus"));
        }

        output.PreElement.AppendHtml("<div class=\"field\"><label for=\"")
            .Append(id)
            .AppendHtml("\">")
            .Append(Label)
            .AppendHtml("</label>");
        var hint = context.Items.TryGetValue(HintItem, out var replaced) ? (string)replaced : Hint;
        if ((error ?? hint) is { } note)
        {
            output.Attributes.Add("aria-describedby", $"{id}-note");
            output.PostElement.AppendHtml($"<p class=\"{(error is null ? "hint" : "error")}\" id=\"").Append(id).AppendHtml("-note\">");
            output.PostElement.Append(note).AppendHtml("</p>");
        }

        if (error is not null)
        {
            output.Attributes.Add("aria-invalid", "true");
        }

        output.PostElement.AppendHtml("</div>");
    }
}
