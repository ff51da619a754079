using System.Globalization;

namespace AuthServer.Mechanisms.Messaging;

/// <summary>Writes each message to a text file, and its HTML to another, for trying the server out.</summary>
internal sealed class FolderSender(Medium medium, string folder, TimeProvider clock) : ISender
{
    public Medium Medium => medium;

    public async Task SendAsync(Message message, CancellationToken cancellation)
    {
        // Only the owner may read the folder, because whoever reads a code can take over its account.
        var directory = OperatingSystem.IsWindows()
            ? Directory.CreateDirectory(folder)
            : Directory.CreateDirectory(folder, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);

        var time = clock.GetUtcNow().ToString("yyyyMMdd-HHmmss-fff", CultureInfo.InvariantCulture);
        var path = Path.Combine(directory.FullName, $"{time}-{medium.ToString().ToLowerInvariant()}-{Guid.NewGuid():N}");
        var subject = medium == Medium.Email ? $"Subject: {message.Subject}\n" : "";

        if (message.Html is { } html)
        {
            await File.WriteAllTextAsync($"{path}.html", html, cancellation);
        }

        // Moved into place, so that whoever watches the folder never reads half a message.
        await File.WriteAllTextAsync($"{path}.tmp", $"To: {message.To}\n{subject}\n{message.Text}\n", cancellation);
        File.Move($"{path}.tmp", $"{path}.txt");
    }
}
