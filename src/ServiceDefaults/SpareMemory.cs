using System.Runtime.InteropServices;

namespace AuthServer.ServiceDefaults;

/// <summary>Gives the system back what a start and the runtime's compiler have finished with. Neither does so unasked.</summary>
internal static class SpareMemory
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(15);

    /// <summary>Runs until it is stopped.</summary>
    public static async Task ReturnAsync(CancellationToken stop)
    {
        using var timer = new PeriodicTimer(Interval);
        await using var stopping = stop.Register(timer.Dispose);
        if (await timer.WaitForNextTickAsync(CancellationToken.None))
        {
            // Requests leave so little alive that the start's garbage might never be collected.
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }

        while (TryTrimNativeHeap() && await timer.WaitForNextTickAsync(CancellationToken.None))
        {
        }
    }

    /// <summary>False where the C library is not glibc, which keeps freed pages in the middle of its heaps.</summary>
    private static bool TryTrimNativeHeap()
    {
        try
        {
            _ = MallocTrim(0);
            return true;
        }
        catch (Exception exception) when (exception is DllNotFoundException or EntryPointNotFoundException)
        {
            return false;
        }
    }

    [DllImport("libc", EntryPoint = "malloc_trim")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int MallocTrim(nuint keep);
}
