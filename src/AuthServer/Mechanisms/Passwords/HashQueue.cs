using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace AuthServer.Mechanisms.Passwords;

/// <summary>
/// Runs slow hashes on threads of its own. On the thread pool, a flood of wrong passwords would hold up every other
/// request and take memory without bound.
/// </summary>
internal sealed class HashQueue : IDisposable
{
    private readonly BlockingCollection<Action> _waiting;

    public HashQueue(PasswordSettings settings)
    {
        _waiting = new(settings.MaxQueue);
        for (var i = 0; i < settings.MaxParallel; i++)
        {
            // UnsafeStart: the thread outlives the request that happened to create the queue, so it takes none of its context.
            new Thread(Work) { Name = "Password hash", IsBackground = true }.UnsafeStart();
        }
    }

    public int Length => _waiting.Count;

    public bool IsFull => _waiting.Count >= _waiting.BoundedCapacity;

    /// <exception cref="HashQueueFullException">There is no room to wait.</exception>
    public async Task<T> RunAsync<T>(Func<T> hash, CancellationToken cancellation)
    {
        var result = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        return _waiting.TryAdd(Run) ? await result.Task : throw new HashQueueFullException();

        void Run()
        {
            // Skip the hash if the caller has disconnected while waiting. A hash that has begun always reports its result.
            if (cancellation.IsCancellationRequested)
            {
                result.SetCanceled(cancellation);
                return;
            }

            try
            {
                result.SetResult(hash());
            }
            catch (Exception error)
            {
                result.SetException(error);
            }
        }
    }

    /// <summary>The threads finish what waits, then end.</summary>
    public void Dispose() => _waiting.CompleteAdding();

    [DllImport("libc", EntryPoint = "nice")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int Nice(int increment);

    private void Work()
    {
        // Linux ignores Thread.Priority, but has a nice value for each thread. With it, a request that needs a core for
        // a millisecond does not wait behind a hash. Hashes still get a share when the cores are full.
        if (OperatingSystem.IsLinux())
        {
            _ = Nice(5);
        }

        foreach (var job in _waiting.GetConsumingEnumerable())
        {
            job();
        }
    }
}
