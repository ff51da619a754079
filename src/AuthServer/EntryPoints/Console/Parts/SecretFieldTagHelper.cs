using AuthServer.EntryPoints.Pages.Site;
using Microsoft.AspNetCore.Mvc.Rendering;
using Microsoft.AspNetCore.Mvc.ViewFeatures;
using Microsoft.AspNetCore.Razor.TagHelpers;
using Microsoft.Extensions.Localization;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>
/// Makes every <c>&lt;field type="password" /&gt;</c> of the console or the portal keep its value when the form comes back with an
/// error. A required field does not need this, because the browser makes the user fill it in again.
/// </summary>
[HtmlTargetElement("field", Attributes = "[type=password]", TagStructure = TagStructure.WithoutEndTag)]
public sealed class SecretFieldTagHelper : TagHelper
{
    public string Name { get; set; } = "";

    [ViewContext]
    [HtmlAttributeNotBound]
    public ViewContext View { get; set; } = null!;

    /// <summary>Before <see cref="FieldTagHelper"/>, which draws the hint and closes the field.</summary>
    public override int Order => -1;

    public override void Process(TagHelperContext context, TagHelperOutput output)
    {
        if (context.AllAttributes.ContainsName("required") || PreserveSecretsAttribute.Seal(View.HttpContext, Name) is not { } kept)
        {
            return;
        }

        var texts = View.HttpContext.RequestServices.GetRequiredService<IStringLocalizer>();
        context.Items[FieldTagHelper.HintItem] = texts["What you typed is kept, and will be saved. Type here only to replace it."].Value;
        output.Attributes.Add("placeholder", texts["Kept as you typed it"].Value);
        output.PostElement.AppendHtml("<input type=\"hidden\" name=\"").Append(Name + PreserveSecretsAttribute.KeptSuffix)
            .AppendHtml("\" value=\"").Append(kept).AppendHtml("\">");
        output.PostElement.AppendHtml("<label class=\"check discard\"><input type=\"checkbox\" name=\"")
            .Append(Name + PreserveSecretsAttribute.DiscardSuffix)
            .AppendHtml("\" value=\"true\"><span>").Append(texts["Discard what I typed"]).AppendHtml("</span></label>");
    }
}
