using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Messaging;
using AuthServer.Storage;

namespace AuthServer.Accounts.Credentials.Codes;

/// <summary>Tests a code that stands in for the password.</summary>
internal sealed class SignInCodes(Database database, OneTimeCodes codes)
{
    /// <param name="typedName">The address or number that the code went to, or the user's name.</param>
    public async Task<VerificationResult> TestAsync(string typedName, string code)
    {
        var typed = Contact.Parse(typedName);
        var user = await FindAccountAsync(typedName);
        var confirmed = user is null || user.HasExternalPassword()
            ? []
            : Contact.Of(user).Where(contact => contact.IsConfirmedBy(user)).ToList();
        foreach (var contact in CandidatesOf(typedName, typed, confirmed))
        {
            if (await database.WriteAsync(tx => codes.SpendAsync(tx, new(contact, CodePurpose.SignIn, user), code)))
            {
                return new(user, IsRight: confirmed.Contains(contact));
            }
        }

        return new(user, IsRight: false);
    }

    /// <summary>The account that a code typed with this name would be tested for.</summary>
    public async Task<User?> FindAccountAsync(string typedName) =>
        (Contact.Parse(typedName) is { } typed ? await typed.FindOwnerAsync(database) : null) ?? await database.FindUserAsync(typedName);

    /// <summary>
    /// The contacts that the code may have been sent to. An unknown name gets as many candidates as a known one, so that both take the same
    /// time.
    /// </summary>
    private static List<Contact> CandidatesOf(string typedName, Contact? typed, List<Contact> confirmed)
    {
        if (typed is not null)
        {
            return confirmed.Count == 0 || confirmed.Contains(typed) ? [typed] : confirmed;
        }

        // A user name has one candidate for e-mail and one for SMS.
        var standIn = new Contact(Medium.Email, $"nobody:{Names.Normalize(typedName)}");
        return [.. confirmed, .. Enumerable.Repeat(standIn, Enum.GetValues<Medium>().Length - confirmed.Count)];
    }
}
