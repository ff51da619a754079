using Microsoft.Extensions.Localization;

namespace AuthServer.EntryPoints.Portal.Parts;

internal static class SetupLinkNames
{
    /// <summary>Ends as the link's id does. The start of an id is its time, which two links can share.</summary>
    public static string NameOfSetupLink(this IStringLocalizer texts, Guid id) => texts["Setup link {0}", id.ToString()[^6..]];
}
