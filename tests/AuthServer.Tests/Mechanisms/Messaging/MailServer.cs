using System.Buffers;
using System.Collections.Concurrent;
using System.Threading.Channels;
using MimeKit;
using SmtpServer;
using SmtpServer.ComponentModel;
using SmtpServer.Protocol;
using SmtpServer.Storage;

namespace AuthServer.Tests.Mechanisms.Messaging;

/// <summary>A real SMTP server on loopback, which keeps what it is given.</summary>
internal sealed class MailServer : MessageStore, IAsyncDisposable
{
    private static readonly ConcurrentStack<MailServer> Idle = [];

    private readonly CancellationTokenSource _stop = new();
    private readonly int _port = Ports.Free();
    private Channel<MimeMessage> _inbox = Channel.CreateUnbounded<MimeMessage>();
    private Task _running = Task.CompletedTask;

    public string[] Settings =>
        ["Messaging:Smtp:Host=127.0.0.1", $"Messaging:Smtp:Port={_port}", "Messaging:Smtp:From=Sign-in <id@example.com>"];

    public int Unread => _inbox.Reader.Count;

    /// <summary>Whether it tells the sender to try again later, although it keeps the message.</summary>
    public bool Refuses { get; set; }

    private bool IsShared { get; init; }

    /// <summary>
    /// A running one with an empty inbox, for a borrowed server: its port recurs, and so do that server's settings.
    /// Dispose of the server first, so that no late mail reaches the next test.
    /// </summary>
    public static MailServer Borrow()
    {
        if (!Idle.TryPop(out var server))
        {
            server = new() { IsShared = true };
            server.Start();
        }

        server.Refuses = false;
        server._inbox = Channel.CreateUnbounded<MimeMessage>();
        return server;
    }

    public static MailServer Started()
    {
        var server = new MailServer();
        server.Start();
        return server;
    }

    public static string CodeIn(string? text) =>
        text!.Split([' ', '\r', '\n']).First(word => word.Length == 8 && word.All(char.IsAsciiDigit));

    public void Start()
    {
        var services = new ServiceProvider();
        services.Add(this);
        var options = new SmtpServerOptionsBuilder().ServerName("localhost")
            .Endpoint(endpoint => endpoint.Endpoint(new IPEndPoint(IPAddress.Loopback, _port)))
            .Build();
        _running = new SmtpServer.SmtpServer(options, services).StartAsync(_stop.Token);
    }

    public Task<MimeMessage> NextAsync() => _inbox.Reader.ReadAsync().AsTask().WaitAsync(TimeSpan.FromSeconds(30));

    public async Task<string> NextCodeAsync() => CodeIn((await NextAsync()).TextBody);

    /// <summary>The path and query of the link in the next message.</summary>
    public async Task<string> NextLinkAsync()
    {
        var words = (await NextAsync()).TextBody!.Split([' ', '\r', '\n']);
        return new Uri(words.Single(word => word.StartsWith("http", StringComparison.Ordinal))).PathAndQuery;
    }

    public override async Task<SmtpResponse> SaveAsync(
        ISessionContext context, IMessageTransaction transaction, ReadOnlySequence<byte> buffer, CancellationToken cancellationToken)
    {
        _inbox.Writer.TryWrite(await MimeMessage.LoadAsync(new MemoryStream(buffer.ToArray()), cancellationToken));
        return Refuses ? new(SmtpReplyCode.Aborted, "Try again later.") : SmtpResponse.Ok;
    }

    public async ValueTask DisposeAsync()
    {
        if (IsShared)
        {
            Idle.Push(this);
            return;
        }

        await _stop.CancelAsync();
        await _running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _stop.Dispose();
    }
}
