using System.Globalization;
using System.Text.Json;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Import.Rows;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.ServiceDefaults;
using AuthServer.Storage;
using CsvHelper;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Import;

/// <summary>All local users as CSV that imports again, read in batches so that a slow reader holds no transaction open.</summary>
internal sealed class UserExporter(Database database)
{
    private const int BatchSize = 1000;

    private static readonly (string Name, Func<User, string?> Value)[] Profile =
    [
        ("id", user => user.Id.ToString()),
        ("username", user => user.UserName),
        ("email", user => user.Email),
        ("emailConfirmed", user => Flag(user.EmailConfirmed)),
        ("phone", user => user.PhoneNumber),
        ("phoneConfirmed", user => Flag(user.PhoneNumberConfirmed)),
        ("displayName", user => user.DisplayName),
        ("tier", user => user.Tier.ToString(CultureInfo.InvariantCulture)),
        ("roles", user => RoleList.Join(Rights.Of(user).Roles)),
        ("enabled", user => Flag(user.Enabled)),
        ("expiresAt", user => Time(user.ExpiresAt)),
        ("passwordExpiresAt", user => Time(user.PasswordExpiresAt)),
        ("mfaEnabled", user => Flag(MfaPolicy.HasSecondFactor(user))),
        ("createdAt", user => Time(user.CreatedAt)),
        ("lastSignInAt", user => Time(user.LastSignInAt)),
        ("lastSignInAddress", user => user.LastSignInAddress),
    ];

    /// <summary>These come last, after the hashes too, so that a script which counts columns finds the others where they were.</summary>
    private static readonly (string Name, Func<User, string?> Value)[] Details =
    [
        ("givenName", user => user.GivenName),
        ("familyName", user => user.FamilyName),
        ("locale", user => user.Locale),
        ("attributes", user => user.Attributes),
        ("identities", user => user.Identities.Count == 0 ? null : JsonSerializer.Serialize(user.Identities.Select(link =>
            new { provider = link.Source, subject = link.Subject, label = link.Label }))),
    ];

    /// <summary>When this gives a problem, nothing has been written to <paramref name="output"/>.</summary>
    public async Task<Problem?> ExportAsync(Actor actor, Stream output, bool withHashes = false, CancellationToken cancellation = default)
    {
        if (actor.Lacks(Permission.UsersRead) is { } lacking)
        {
            return lacking;
        }

        if (withHashes && !ReferenceEquals(actor, Actor.CommandLine))
        {
            return Permission.Denied("Password hashes can be exported only from the command line.");
        }

        await database.WriteAsync(tx =>
        {
            tx.Audit(actor, new AuditEvent("users.exported") { Detail = withHashes ? "With password hashes." : null });
            return Task.CompletedTask;
        });
        (string, Func<User, string?>)[] hashes = withHashes ? [("passwordHash", user => user.PasswordHash)] : [];
        var withMemberships = actor.Rights.Holds(Permission.OrganizationsRead)
            && await database.ReadAsync(db => db.Organizations.AnyAsync(cancellation));
        await WriteAsync(output, [.. Profile, .. hashes, .. Details], withMemberships, cancellation);
        return null;
    }

    private static string Flag(bool value) => value ? "true" : "false";

    private static string? Time(DateTimeOffset? time) =>
        time?.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.FFF'Z'", CultureInfo.InvariantCulture);

    private async Task WriteAsync(
        Stream output, (string Name, Func<User, string?> Value)[] ofUser, bool withMemberships, CancellationToken cancellation)
    {
        Dictionary<Guid, string> memberships = [];
        (string Name, Func<User, string?> Value)[] columns =
            withMemberships ? [.. ofUser, ("organizations", user => memberships.GetValueOrDefault(user.Id))] : ofUser;

        // With a byte-order mark, or Excel reads the file in a legacy code page.
        await using var csv = CsvWriter.Create(output, new CsvWriterOptions { WriteByteOrderMark = true }, leaveOpen: true);
        await csv.WriteRecordAsync(Array.ConvertAll(columns, column => column.Name), cancellation);
        var batch = await ReadAsync("", cancellation);
        while (batch.Count > 0)
        {
            memberships = withMemberships ? await ReadMembershipsAsync(batch.ConvertAll(user => user.Id), cancellation) : [];

            // Leave directory users out. Imported again, they would be local users, whom the directory could no longer sign in or remove.
            foreach (var user in batch.Where(user => !user.HasExternalProfile()))
            {
                foreach (var (_, value) in columns)
                {
                    // Where the list separator is a semicolon, an unquoted one would start a cell, which could be a formula.
                    csv.WriteField(SpreadsheetText.Protect(value(user) ?? ""), CsvQuoting.Always);
                }

                await csv.EndRecordAsync(cancellation);
            }

            batch = await ReadAsync(batch[^1].NormalizedUserName!, cancellation);
        }
    }

    /// <summary>The cell of each user who has memberships.</summary>
    private Task<Dictionary<Guid, string>> ReadMembershipsAsync(List<Guid> ids, CancellationToken cancellation) =>
        database.ReadAsync(async db =>
        {
            var rows = await (
                from membership in db.Memberships
                where EF.Parameter(ids).Contains(membership.UserId)
                join organization in db.Organizations on membership.OrganizationId equals organization.Id
                from held in membership.Roles.DefaultIfEmpty()
                orderby organization.Slug, held.Role
                select new { membership.UserId, organization.Slug, Role = (string?)held.Role }).ToListAsync(cancellation);
            return rows.GroupBy(row => row.UserId).ToDictionary(
                user => user.Key,
                user => MembershipList.Join(user.GroupBy(row => row.Slug, row => row.Role)
                    .Select(roles => new NamedMembership(roles.Key, [.. roles.OfType<string>()]))));
        });

    /// <summary>
    /// Uses separate queries that each have one index to choose from. With <c>Include</c>, or a condition on the directory, the database
    /// would scan a whole table for every batch.
    /// </summary>
    private Task<List<User>> ReadAsync(string after, CancellationToken cancellation) => database.ReadAsync(async db =>
    {
        var users = await db.Users
            .Where(user => user.NormalizedUserName!.CompareTo(after) > 0)
            .OrderBy(user => user.NormalizedUserName)
            .Take(BatchSize)
            .ToListAsync(cancellation);
        var byId = users.ToDictionary(user => user.Id);
        var ids = byId.Keys.ToList();
        var grants = await db.UserRoles.Where(grant => EF.Parameter(ids).Contains(grant.UserId)).ToListAsync(cancellation);
        var roleIds = grants.Select(grant => grant.RoleId).Distinct().ToList();
        var roles = await db.Roles.Where(role => EF.Parameter(roleIds).Contains(role.Id)).ToListAsync(cancellation);
        foreach (var (userId, role) in grants.Join(roles, grant => grant.RoleId, role => role.Id, (grant, role) => (grant.UserId, role)))
        {
            byId[userId].Roles.Add(role);
        }

        var links = await db.ExternalIdentities.Where(link => EF.Parameter(ids).Contains(link.UserId)).ToListAsync(cancellation);
        links.ForEach(link => byId[link.UserId].Identities.Add(link));
        return users;
    });
}
