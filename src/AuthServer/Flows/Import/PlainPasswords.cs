using AuthServer.Flows.Import.Rows;
using AuthServer.Mechanisms.Passwords;

namespace AuthServer.Flows.Import;

/// <summary>Hashes the plain passwords of a batch before it is staged, so that none of them is stored.</summary>
internal sealed class PlainPasswords(PasswordHasher hasher, PasswordSettings settings)
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    // Queues no more hashes than can run at once, so that a sign-in on this node waits for at most one.
    public Task HashAsync(List<Candidate> batch, CancellationToken cancellation) => Parallel.ForEachAsync(
        batch.FindAll(candidate => candidate.PlainPassword is not null),
        new ParallelOptions { MaxDegreeOfParallelism = settings.MaxParallel, CancellationToken = cancellation },
        async (candidate, token) => candidate.User.PasswordHash = await HashWhenThereIsRoomAsync(candidate.PlainPassword!, token));

    private async Task<string> HashWhenThereIsRoomAsync(string password, CancellationToken cancellation)
    {
        while (true)
        {
            try
            {
                return await hasher.HashAsync(password, cancellation);
            }
            catch (HashQueueFullException)
            {
                await Task.Delay(Pause, cancellation);
            }
        }
    }
}
