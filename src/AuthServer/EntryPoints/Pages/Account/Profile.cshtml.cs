using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.Credentials.Codes;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Mechanisms.Messaging;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Account;

/// <summary>Saves only the fields that were edited, so that a tab which was left open undoes nothing that has changed since.</summary>
internal sealed class ProfileModel(PendingContacts contacts, Outbox outbox, LanguageChoice choice, SealedCookies cookies) : SignedInPage
{
    /// <summary>The prefix of the hidden fields that hold each input's original value.</summary>
    public const string Original = "original.";

    private const string DraftCookie = "profile-draft";

    private static readonly TimeSpan DraftLifetime = TimeSpan.FromMinutes(30);

    private Dictionary<string, string> _edits = [];

    /// <summary>The stored values, by the names of the form's fields.</summary>
    public Dictionary<string, string> Stored => field ??= new()
    {
        ["displayName"] = SignedInUser.User.DisplayName ?? "",
        ["givenName"] = SignedInUser.User.GivenName ?? "",
        ["familyName"] = SignedInUser.User.FamilyName ?? "",
        ["locale"] = SignedInUser.User.Locale ?? "",
        ["email"] = SignedInUser.User.Email ?? "",
        ["phone"] = IsConfined ? "" : SignedInUser.User.PhoneNumber ?? "",
    };

    /// <summary>The session came through the provider of an organization that does not manage the account.</summary>
    public bool IsConfined => Actor.CannotChangeCredentials() is not null;

    /// <summary>Whether the form shows what was typed before a new sign-in.</summary>
    public bool ShowsDraft { get; private set; }

    protected override string PathAfterSignIn => "/account?draft=true";

    public string ValueOf(string name) => _edits.GetValueOrDefault(name) ?? Stored[name];

    public bool CanConfirm(Contact contact) => outbox.CanSend(contact.Medium);

    public void OnGet(bool draft)
    {
        if (draft && cookies.Read<Draft>(HttpContext, DraftCookie) is { Edits.Count: > 0 } kept && kept.UserId == SignedInUser.User.Id)
        {
            _edits = kept.Edits;
            ShowsDraft = true;
        }
    }

    public async Task<IActionResult> OnPostAsync(string? password)
    {
        _edits = ReadEdits();
        var saved = await contacts.UpdateProfileAsync(Actor, SignedInUser.User, new(password)
        {
            DisplayName = EditOf("displayName"),
            GivenName = EditOf("givenName"),
            FamilyName = EditOf("familyName"),
            Locale = EditOf("locale"),
            Email = EditOf("email"),
            Phone = EditOf("phone"),
        });
        if (saved.Problem is { } problem)
        {
            return problem == Reauthentication.SignInAgain ? OnPostSignInAgain() : Show(problem);
        }

        if (_edits.ContainsKey("locale"))
        {
            choice.Forget(HttpContext);
        }

        cookies.Delete(HttpContext, DraftCookie);
        return saved.Value is [var waiting, ..]
            ? GoTo(ConfirmModel.PathFor(waiting.Address), "contact-pending")
            : GoTo("/account", "saved");
    }

    public IActionResult OnPostSignInAgain()
    {
        cookies.Write(HttpContext, DraftCookie, new Draft(SignedInUser.User.Id, ReadEdits()), DraftLifetime);
        return GoTo(SignInAgainPath);
    }

    public async Task<IActionResult> OnPostCancelAsync(string? recipient) =>
        await contacts.CancelAsync(Actor, SignedInUser.User, recipient) is { } problem
            ? Show(problem)
            : GoTo("/account", "contact-cancelled");

    private Dictionary<string, string> ReadEdits()
    {
        var form = Request.HasFormContentType ? Request.Form : FormCollection.Empty;
        string ShownIn(string name) => form.TryGetValue(Original + name, out var shown) ? shown.ToString() : Stored[name];
        return Stored.Keys
            .Where(name => form.ContainsKey(name) && form[name].ToString() != ShownIn(name))
            .ToDictionary(name => name, name => form[name].ToString());
    }

    private Optional<string?> EditOf(string name) => _edits.TryGetValue(name, out var value) ? new Optional<string?>(value) : default;

    private sealed record Draft(Guid UserId, Dictionary<string, string> Edits);
}
