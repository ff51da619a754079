using System.Net.Sockets;
using Microsoft.AspNetCore.Connections;

namespace AuthServer.ServiceDefaults;

/// <summary>Runs a program. An operator's mistake ends it with a one-line message, and only a bug prints a stack trace.</summary>
public static class ServiceMain
{
    public static async Task<int> RunAsync(Func<Task<int>> main)
    {
        try
        {
            return await main();
        }
        catch (Exception exception) when (Explain(exception) is { } mistake)
        {
            await Console.Error.WriteLineAsync(mistake.ReplaceLineEndings(" "));
            return 1;
        }
    }

    public static string? Explain(Exception exception) => exception switch
    {
        SettingException => exception.Message,
        IOException { InnerException: AddressInUseException } =>
            $"{exception.Message} Stop what uses it, or choose another with --urls.",
        SocketException { SocketErrorCode: SocketError.AccessDenied or SocketError.AddressNotAvailable } =>
            $"Cannot listen on the address: {exception.Message}. Choose another with --urls.",
        InvalidDataException { InnerException: FormatException } => $"{exception.Message} {exception.GetBaseException().Message}",
        FormatException or InvalidOperationException or ArgumentException when IsAboutUrls(exception) =>
            $"{exception.Message} Check --urls, which takes addresses such as http://localhost:5000.",
        AggregateException { InnerExceptions: [var only] } => Explain(only),
        _ => null,
    };

    // Kestrel has no exception type for an address that it cannot use.
    private static bool IsAboutUrls(Exception exception) =>
        exception.StackTrace?.Contains("Kestrel.Core.Internal.AddressBinder", StringComparison.Ordinal) == true;

    /// <summary>Serves until the process is told to stop. A stop during the start is not a failure.</summary>
    public static async Task ServeAsync(this WebApplication app)
    {
        var stopping = app.Lifetime.ApplicationStopping;
        try
        {
            await app.StartAsync();
        }
        catch (Exception exception) when (stopping.IsCancellationRequested && IsCancellation(exception))
        {
            await app.StopAsync();
            return;
        }

        await app.WaitForShutdownAsync();
    }

    private static bool IsCancellation(Exception exception) => exception.GetBaseException() is OperationCanceledException;
}
