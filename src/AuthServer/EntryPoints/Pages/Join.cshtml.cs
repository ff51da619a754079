using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Flows.SignIn;
using AuthServer.Organizations.Invitations;
using AuthServer.Organizations.Providers;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

/// <summary>For someone who is invited to an organization. They sign in and go on to accept, or set up an account.</summary>
internal sealed class JoinModel(InvitationAcceptance acceptance, OrganizationSignUp signUp, ProviderDiscovery discovery)
    : InvitationPage("/join")
{
    public static readonly string Joined = Links.With("/account/organizations", (Notices.Parameter, "organization-joined"));

    /// <summary>Null when the link is invalid.</summary>
    public OpenInvitation? Invitation { get; private set; }

    /// <summary>Someone who is signed in at this browser, and does not have the invited address.</summary>
    public User? OtherUser { get; private set; }

    /// <summary>Whether setting up an account takes the address from one that has not confirmed it.</summary>
    public bool MovesAddress { get; private set; }

    /// <summary>Leads through a sign-in and back to this page.</summary>
    public string SignInLink => SignInWith("username");

    /// <summary>The same through the inviting organization's provider. Null if that does not serve the invited address.</summary>
    public string? SsoLink { get; private set; }

    protected override IInvitedAccounts Accounts => signUp;

    protected override string ReturnUrl => Joined;

    protected override async Task<IActionResult?> AdmitAsync()
    {
        var opened = await acceptance.OpenAsync(Token);
        if (opened.Problem is { } problem)
        {
            return Show(problem);
        }

        Invitation = opened.Value;
        OtherUser = (await FindSignedInUserAsync())?.User;
        if (OtherUser is { } signedIn && Invitation.IsFor(signedIn))
        {
            return GoTo(Links.With("/join/accept", ("token", Token)));
        }

        var account = await signUp.FindAccountAsync(Invitation);
        Invited = account?.User;
        MovesAddress = account?.FormerHolder is not null;
        var providers = await discovery.FindAsync(Invitation.Row.Email, Invitation.Organization.Slug);
        SsoLink = providers is [] ? null : SignInWith("login_hint");
        return null;
    }

    private string SignInWith(string addressParameter) => Request.PathBase + Links.With(
        "/sign-in",
        ("returnUrl", Links.With("/join", ("token", Token))),
        (addressParameter, Invitation!.Row.Email),
        ("organization", Invitation.Organization.Slug));
}
