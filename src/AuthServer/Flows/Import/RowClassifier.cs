using AuthServer.Flows.Import.Files;
using AuthServer.Flows.Import.Memberships;
using AuthServer.Flows.Import.Rows;
using AuthServer.Storage;

namespace AuthServer.Flows.Import;

/// <summary>Sorts the rows of a file into new, existing, left out and invalid, a batch at a time, and stages the new ones.</summary>
internal sealed class RowClassifier(
    Database database, StagingDatabase staging, PlainPasswords passwords, MembershipReader memberships, ImportOptions options,
    Findings findings)
{
    private const int BatchSize = 250;

    private readonly JoinedRows _joined = new(staging, findings);

    public bool IsRefused => findings.Invalid > 0 && !options.SkipInvalid;

    public async Task TakeAsync(SourceFile file, RowMapper mapper, CancellationToken cancellation)
    {
        var rows = 0;
        foreach (var batch in file.ReadRows().Select(mapper.Map).Chunk(BatchSize))
        {
            cancellation.ThrowIfCancellationRequested();
            if ((rows += batch.Length) > options.MaxRows)
            {
                throw new FileRefusedException($"The file has more than {options.MaxRows} rows. Split it.", tooLarge: true);
            }

            await memberships.ReadAsync(batch);
            var fresh = await SortAsync(batch);
            if (!options.DryRun && !IsRefused)
            {
                await passwords.HashAsync(fresh, cancellation);
                fresh.ForEach(staging.Add);
            }

            options.OnProgress?.Invoke(ImportStep.Checking, file.ShareRead);
        }

        findings.RefuseIfNoUsers();
        memberships.Finish();
        options.OnProgress?.Invoke(ImportStep.Checking, 1);
    }

    /// <returns>The new users.</returns>
    private async Task<List<Candidate>> SortAsync(Candidate[] batch)
    {
        var existing = await database.ReadAsync(db => ExistingUsers.FindAsync(db, batch));
        List<Candidate> fresh = [];
        foreach (var candidate in batch)
        {
            if (candidate.IsLeftOut)
            {
                findings.LeftOut++;
            }
            else if (candidate.Errors.Count == 0 && _joined.TryMerge(candidate))
            {
                continue;
            }
            else if (candidate.Errors.Count == 0 && existing.Has(candidate))
            {
                findings.CountExisting(candidate);
                _joined.Remember(candidate, isNew: false);
            }
            else if (candidate.Errors.Count == 0 && existing.LeavesRoomFor(candidate) && staging.TryClaim(candidate))
            {
                findings.CountNew(candidate);
                memberships.Plan.Add(candidate);
                _joined.Remember(candidate, isNew: true);
                fresh.Add(candidate);
            }
            else
            {
                findings.Invalid++;
                candidate.Errors.ForEach(Report);
            }
        }

        return fresh;
    }

    /// <summary>
    /// An unsupported hash format is reported once. If the import goes on without those rows, each is listed, to show who was left out.
    /// </summary>
    private void Report(RowError error)
    {
        var isNews = error.HashFormat is not { } format || findings.CountUnsupportedHash(format);
        if (isNews || options.SkipInvalid)
        {
            staging.Add(error);
        }
    }
}
