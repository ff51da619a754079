namespace AuthServer.Storage;

/// <summary>Files and folders that only their owner may read.</summary>
internal static class PrivateFiles
{
    private const UnixFileMode ReadWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    /// <summary>Creates the file atomically, and fails if it already exists.</summary>
    /// <param name="fill">Writes to the empty file whose path it is given.</param>
    public static void Create(string path, Action<string> fill)
    {
        var draft = $"{path}.{Guid.NewGuid():N}";
        Open(draft, FileMode.CreateNew).Dispose();
        try
        {
            fill(draft);
            using (var written = Open(draft, FileMode.OpenOrCreate))
            {
                written.Flush(flushToDisk: true);
            }

            File.Move(draft, path);
        }
        finally
        {
            File.Delete(draft);
        }
    }

    /// <summary>Waits for the operating system's lock on a file. The system releases it even if the process is killed.</summary>
    public static async Task<IDisposable> LockAsync(string path)
    {
        while (true)
        {
            try
            {
                return Open(path, FileMode.OpenOrCreate);
            }
            catch (IOException busy) when (IsHeldByAnother(busy))
            {
                await Task.Delay(50);
            }
        }
    }

    // EWOULDBLOCK on Linux and on macOS, and Windows' sharing violation.
    private static bool IsHeldByAnother(IOException exception) => exception.HResult is 11 or 35 or unchecked((int)0x80070020);

    private static FileStream Open(string path, FileMode mode)
    {
        var folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        var options = new FileStreamOptions { Mode = mode, Access = FileAccess.Write, Share = FileShare.None };
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(folder);
        }
        else
        {
            Directory.CreateDirectory(folder, ReadWrite | UnixFileMode.UserExecute);
            options.UnixCreateMode = ReadWrite;
        }

        return new FileStream(path, options);
    }
}
