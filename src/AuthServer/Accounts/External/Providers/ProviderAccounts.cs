using System.Security.Cryptography;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.External.Providers;

/// <summary>Finds or makes the account of someone whom a provider vouches for. An e-mail address never leads to an account.</summary>
internal sealed class ProviderAccounts(Database database, RateLimits rateLimits)
{
    public static readonly Problem NotLinked = new(403, "not_linked", "No account here is linked to that one.");

    public static readonly Problem AddressHeld = NotLinked with { Detail = "An account here has that e-mail address, and is not linked." };

    public static readonly Problem Stale =
        new(400, "token_invalid", "This sign-in has expired, is used up, or was begun in another browser. Start again.");

    /// <summary>Whoever calls this has made sure that the account's owner asks for it.</summary>
    /// <param name="user">Tracked.</param>
    public static async Task<Problem?> LinkAsync(LockedTransaction tx, Actor actor, User user, Vouched vouched)
    {
        var provider = vouched.Provider;
        var refused = user.InDirectory ? DirectoryRules.NoOtherSource : await CheckUnchangedAsync(tx, provider) ?? CheckDomain(vouched);
        if (refused is not null)
        {
            return refused;
        }

        var standing = await tx.Db.ExternalIdentities.From(provider.Id)
            .Where(identity => identity.Subject == vouched.Subject || identity.UserId == user.Id)
            .ToListAsync();
        if (standing.Count > 0)
        {
            return standing.Exists(identity => identity.UserId != user.Id)
                ? Problem.Conflict($"That account at {provider.Title} is linked to another account here. Unlink it there first.")
                : standing[0].Subject == vouched.Subject ? null
                : Problem.Conflict($"Another account at {provider.Title} is linked to this one. Unlink it first.");
        }

        var link = new ExternalIdentity { Source = provider.Id, Subject = vouched.Subject, UserId = user.Id, CreatedAt = tx.Now };
        tx.Db.ExternalIdentities.Add(link);
        tx.Audit(actor, AuditEvent.Of("user.provider_linked", user, provider.Id));
        tx.Raised.Add(new SecurityNotice(NoticeKind.Provider, user, actor, provider.Title));
        return await ProviderMapping.ApplyAsync(tx, actor.Source, user, link, vouched);
    }

    /// <summary>The user, with what the provider's claims give them now.</summary>
    public async Task<Result<User>> AdmitAsync(Vouched vouched, RequestSource source) =>
        CheckDomain(vouched) ?? await database.WriteLockedOrRollBackAsync(async tx =>
        {
            if (await CheckUnchangedAsync(tx, vouched.Provider) is { } stale)
            {
                return stale;
            }

            var identities = tx.Db.ExternalIdentities.AsTracking().From(vouched.Provider.Id);
            if (await identities.SingleOrDefaultAsync(identity => identity.Subject == vouched.Subject) is not { } link)
            {
                return await CreateAsync(tx, vouched, source);
            }

            var user = (await UserEditor.LoadAsync(tx, link.UserId))!;
            return await ProviderMapping.ApplyAsync(tx, source, user, link, vouched) is { } problem ? problem : user;
        });

    public Task<User?> FindLinkedAsync(Vouched vouched) =>
        database.ReadAsync(db => db.KnownAs(vouched.Provider.Id, vouched.Subject).SingleOrDefaultAsync());

    /// <summary>A provider can delay its answer until it has been cut off, or another has its id, and must give nothing then.</summary>
    private static async Task<Problem?> CheckUnchangedAsync(LockedTransaction tx, IdentityProvider provider) =>
        await tx.Db.EnabledProviders().AnyAsync(row => row.Id == provider.Id && row.ConcurrencyStamp == provider.ConcurrencyStamp)
            ? null
            : Stale;

    private static Problem? CheckDomain(Vouched vouched) => vouched.IsInDomains
        ? null
        : new(403, "domain_not_allowed", $"{vouched.Provider.Title} has not verified an e-mail address of yours that is allowed here.");

    private async Task<Result<User>> CreateAsync(LockedTransaction tx, Vouched vouched, RequestSource source)
    {
        var provider = vouched.Provider;
        if (!provider.CreateUsers)
        {
            return NotLinked;
        }

        if (vouched.Email is { } email && await IsTakenAsync(tx, email))
        {
            return AddressHeld;
        }

        var actor = ProviderMapping.ActorOf(provider.Id, source);
        var fields = new UserChanges
        {
            Username = await ChooseNameAsync(tx, vouched),
            Email = vouched.Email,
            EmailConfirmed = vouched.IsEmailVerified,
            DisplayName = Names.Fitted(vouched.First("name")),
            GivenName = Names.Fitted(vouched.First("given_name")),
            FamilyName = Names.Fitted(vouched.First("family_name")),
            Locale = LanguageTag.Parse(vouched.First("locale")),
            Tier = provider.Tier,
        };
        var created = rateLimits.CountRegistration(source) ?? await UserEditor.CreateAsync(tx, actor, fields, passwordHash: null);
        if (created.Problem is { } refused)
        {
            return refused;
        }

        // The address is only the user's word unless it was verified, so its true owner can take it back.
        created.Value.EmailSource = EmailSource.Profile;
        await tx.Db.SaveChangesAsync();
        return await LinkAsync(tx, actor, created.Value, vouched) is { } problem ? problem : created;
    }

    /// <summary>A name that looks like an address is taken only if it is verified, since an account cannot give up its name.</summary>
    private static async Task<string> ChooseNameAsync(LockedTransaction tx, Vouched vouched)
    {
        var wished = vouched.Nickname is { } nickname && Names.IsId(nickname) ? nickname : null;
        return wished is not null && !await IsTakenAsync(tx, wished) ? wished
            : vouched.IsEmailVerified ? vouched.Email!
            : $"{wished ?? vouched.Provider.Id}-{RandomNumberGenerator.GetHexString(8, lowercase: true)}";
    }

    private static Task<bool> IsTakenAsync(LockedTransaction tx, string name)
    {
        var spellings = EmailNormalization.All(Names.Normalize(name)).ToList();
        return tx.Db.SignInNames.AnyAsync(taken => spellings.Contains(taken.Name));
    }
}
