using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Organizations.Providers;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

// An organization's provider is never offered to all visitors, since that would publish the list of customers. The address leads to it.
internal sealed partial class SignInModel
{
    private static readonly TimeSpan RedirectRememberedFor = TimeSpan.FromMinutes(5);

    private static readonly Problem AddressMissing = Problem.Invalid("username", "Enter your work e-mail address.");

    private static readonly Problem NoProvider =
        Problem.Invalid("password", "There is no single sign-on for this address. Enter your password.");

    /// <summary>The id or slug of the organization that the destination is for.</summary>
    [BindProperty(SupportsGet = true)]
    public string? Organization { get; set; }

    /// <summary>Whether any organization has a provider. The form can then be sent without a password.</summary>
    public bool OffersSso { get; private set; }

    /// <summary>Those that the address or the organization has led to.</summary>
    public List<IdentityProvider> SsoProviders { get; private set; } = [];

    protected override bool LeadsToApplication => OffersSso || base.LeadsToApplication;

    public string LinkTo(IdentityProvider provider) => Request.PathBase + PathTo(provider);

    protected override async Task<IActionResult?> AdmitAsync()
    {
        OffersSso = await Get<ProviderDiscovery>().HasAnyAsync();
        PageHeaders.Set(Response, LeadsToApplication);
        return null;
    }

    /// <summary>Goes straight to the provider if the application has said enough, and nobody would be stranded there.</summary>
    private async Task<IActionResult> FollowHintsAsync(string? loginHint)
    {
        Username = loginHint ?? Username;
        if (!OffersSso || (loginHint ?? Organization) is null)
        {
            return await StartAsync();
        }

        var discovery = Get<ProviderDiscovery>();
        SsoProviders = await discovery.FindAsync(Username, Organization);
        return SsoProviders is [var only]
            && (loginHint is not null || (Username is null && !await discovery.MayHaveGuestsAsync(only.OrganizationId!.Value)))
            && IsFirstRedirect(only)
                ? GoTo(PathTo(only))
                : await StartAsync();
    }

    /// <summary>Needs no captcha, because it tests no secret and reads no account.</summary>
    private async Task<IActionResult> DiscoverAsync()
    {
        SsoProviders = await Get<ProviderDiscovery>().FindAsync(Username, Organization);
        return SsoProviders switch
        {
            [] => await RefuseAsync(Username is null ? AddressMissing : NoProvider),
            [var only] => GoTo(PathTo(only)),
            _ => await StartAsync(),
        };
    }

    /// <summary>
    /// Someone who comes here again without having signed in gets the form. So a broken provider causes no loop, and does not keep out a
    /// member who has a password.
    /// </summary>
    private bool IsFirstRedirect(IdentityProvider provider)
    {
        var cookies = Get<SealedCookies>();
        var redirect = $"{provider.Id} {Username}";
        var isFirst = cookies.Read<string>(HttpContext, SsoRedirectCookie) != redirect;
        cookies.Write(HttpContext, SsoRedirectCookie, redirect, RedirectRememberedFor);
        return isFirst;
    }

    private string PathTo(IdentityProvider provider) =>
        Onward(Links.With($"/sign-in/{provider.Id}", ("login_hint", Username?.Trim())));
}
