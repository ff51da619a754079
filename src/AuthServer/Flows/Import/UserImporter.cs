using AuthServer.Flows.Import.Files;
using AuthServer.Flows.Import.Memberships;
using AuthServer.Flows.Import.Rows;
using AuthServer.Mechanisms.Claims;
using AuthServer.Mechanisms.Passwords;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Import;

/// <summary>Creates users from a file: checks and stages every row without a lock, then writes them in one transaction.</summary>
internal sealed class UserImporter(
    Database database, DatabaseProvider provider, PasswordHasher hasher, PasswordSettings passwords, TimeProvider clock)
{
    /// <summary>A problem means that the file as a whole was refused. Bad rows are in the report.</summary>
    public async Task<Result<ImportReport>> ImportAsync(
        Actor actor, Stream content, ImportOptions options, CancellationToken cancellation = default)
    {
        var lacking = actor.Lacks(Permission.UsersWrite)
            ?? (options.UnknownRoles == UnknownRecords.Create ? actor.Lacks(Permission.RolesWrite) : null)
            ?? (options.UnknownOrganizations == UnknownRecords.Create ? actor.Lacks(Permission.OrganizationsWrite) : null);
        if (lacking is not null)
        {
            return lacking;
        }

        try
        {
            await using var file = await SourceFile.OpenAsync(content, options.Encoding, cancellation);
            if (!options.AllowSharedPassword)
            {
                SharedPassword.Refuse(file, options.MaxRows, cancellation);
            }

            return await RunAsync(actor, file, options, cancellation);
        }
        catch (FileRefusedException refused)
        {
            return refused.Problem;
        }
        catch (Exception exception) when (provider.IsDuplicate(exception))
        {
            return Problem.Conflict("A name in the file was taken while it was being imported. Nothing was written: import it again.");
        }
        catch (Exception exception) when (provider.IsOutage(exception) || StagingDatabase.IsOutOfSpace(exception))
        {
            return Problem.Unavailable($"The import failed, and can be repeated. {TemporaryFolder.CauseOf(exception)}");
        }
    }

    private async Task<Result<ImportReport>> RunAsync(Actor actor, SourceFile file, ImportOptions options, CancellationToken cancellation)
    {
        using var staging = new StagingDatabase();
        var findings = new Findings(options.Attributes);
        var dates = new DateText(options);
        var roles = new RoleMatcher(await database.ReadAsync(db => db.Roles.ToListAsync(cancellation)), options.UnknownRoles, findings);
        var attributes = await database.ReadAsync(db => AttributeRights.ReadAsync(db, actor));
        var now = Dates.Storable(clock.GetUtcNow());
        var mapper = new RowMapper(actor, options, roles, attributes, dates, findings, now);
        var memberships = await MembershipReader.OpenAsync(database, actor, file, options, findings, now);
        var classifier = new RowClassifier(database, staging, new PlainPasswords(hasher, passwords), memberships, options, findings);
        await classifier.TakeAsync(file, mapper, cancellation);

        // 25/03/2027 anywhere in the file says how to read 03/04/2027.
        if (dates.OrderLearnedLate is { } order)
        {
            staging.Dispose();
            return await RunAsync(actor, file, options with { DateOrder = order }, cancellation);
        }

        foreach (var error in options.OnError is null ? [] : staging.Errors())
        {
            options.OnError!(error);
        }

        var report = findings.ToReport(file) with
        {
            IsRefused = classifier.IsRefused,
            Errors = [.. staging.Errors().Take(ImportLimits.ReportedErrors)],
        };
        if (report.IsRefused || report.New == 0)
        {
            return report;
        }

        if (memberships.Plan.CreatesOrganizations && await RequireCurrentNodesAsync(options.DryRun) is { } olderNodes)
        {
            return olderNodes;
        }

        return options.DryRun
            ? report
            : await new StagedWrite(staging, roles, memberships.Plan, report, options, cancellation).CommitAsync(database, actor, clock);
    }

    /// <summary>This has a transaction of its own, so that the import's long one never holds the lock of the change log.</summary>
    private Task<Problem?> RequireCurrentNodesAsync(bool isDryRun)
    {
        const string What = "Creating an organization";
        return isDryRun
            ? database.ReadAsync(db => ClusterVersion.CheckCurrentAsync(db, What))
            : database.WriteLockedOrRollBackAsync(tx => ClusterVersion.RequireCurrentAsync(tx, What));
    }
}
