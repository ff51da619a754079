using System.IO.Compression;
using AuthServer.Flows.Import.Rows;
using AuthServer.Storage;

namespace AuthServer.Flows.Import.Files;

/// <summary>A file of users. Its format is detected from its content, because file names mislead: Auth0 calls JSON Lines ".json".</summary>
internal sealed class SourceFile(Stream content, string? encodingName, bool isOwned) : IAsyncDisposable
{
    private const string Json = "JSON";

    private Func<IEnumerable<SourceRow>>? _read;
    private JsonRows? _json;
    private double? _shareOfSheet;

    public string Format { get; private set; } = "";

    /// <summary>All rows have the same columns.</summary>
    public bool IsTable => Format != Json;

    /// <summary>What the reader had to decide for itself, once for each time that the file was read.</summary>
    public List<string> Notes { get; } = [];

    public double ShareRead => _shareOfSheet ?? (double)content.Position / Math.Max(1, content.Length);

    public bool HasKeycloakOrganizations
    {
        get
        {
            _read ??= ChooseReader();
            return _json?.HasKeycloakOrganizations == true;
        }
    }

    public static async Task<SourceFile> OpenAsync(Stream content, string? encodingName, CancellationToken cancellation)
    {
        var file = content.CanSeek
            ? new SourceFile(content, encodingName, isOwned: false)
            : new SourceFile(await SpoolAsync(content, ImportLimits.FileBytes, cancellation), encodingName, isOwned: true);
        if (file.Start() is not [0x1F, 0x8B, ..])
        {
            return file;
        }

        await using (file)
        {
            return new SourceFile(await file.UnzipAsync(cancellation), encodingName, isOwned: true);
        }
    }

    /// <summary>From the start, each time that it is called.</summary>
    public IEnumerable<SourceRow> ReadRows()
    {
        _read ??= ChooseReader();
        return _read();
    }

    /// <summary>Only for a file that <see cref="HasKeycloakOrganizations"/>, and not while its rows are being read.</summary>
    public KeycloakOrganizations ReadKeycloakOrganizations() => _json!.ReadKeycloakOrganizations();

    public ValueTask DisposeAsync() => isOwned ? content.DisposeAsync() : default;

    /// <summary>Copies to a temporary file that is unlinked at once, so that not even a killed process leaves hashes on the disk.</summary>
    private static async Task<Stream> SpoolAsync(Stream source, long limit, CancellationToken cancellation)
    {
        var path = CreateTemporaryFile();
        var spool = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete);
        try
        {
            File.Delete(path);
            var buffer = new byte[81_920];
            while (await source.ReadAsync(buffer, cancellation) is > 0 and var count)
            {
                await spool.WriteAsync(spool.Position + count <= limit ? buffer.AsMemory(0, count) : throw TooLarge(limit), cancellation);
            }

            return spool;
        }
        catch
        {
            await spool.DisposeAsync();
            throw;
        }
    }

    private static string CreateTemporaryFile()
    {
        try
        {
            return Path.GetTempFileName();
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new FileRefusedException($"A compressed or piped file must be copied first. {TemporaryFolder.Unwritable}");
        }
    }

    private static FileRefusedException TooLarge(long limit) =>
        new($"The file holds more than {limit / ImportLimits.Megabyte} MB. Unpack it if it is compressed, or split it.", tooLarge: true);

    private Func<IEnumerable<SourceRow>> ChooseReader()
    {
        if (content.Length > ImportLimits.FileBytes)
        {
            throw TooLarge(ImportLimits.FileBytes);
        }

        var start = Start();
        UnsupportedFormats.RefuseBinary(start);
        switch (start)
        {
            case []:
                throw new FileRefusedException("The file is empty.");
            case [(byte)'P', (byte)'K', 3, 4, ..]:
                Format = "xlsx";
                return () => WorkbookRows.Read(content, Notes, share => _shareOfSheet = share);
        }

        // An SQL dump often holds binary values, so recognise it before checking the encoding.
        UnsupportedFormats.RefuseText(SourceText.Glance(content));
        var text = SourceText.Open(content, encodingName);
        if (text.Head.AsSpan().TrimStart() is ['{', ..] or ['/', '/' or '*', ..] or ['[', '{' or ']' or ' ' or '\t' or '\r' or '\n', ..])
        {
            Format = Json;
            _json = new JsonRows(text, Notes);
            return _json.Read;
        }

        var isHtpasswd = HtpasswdRows.Recognizes(text.Head);
        Format = isHtpasswd ? "htpasswd" : "CSV";
        return () => isHtpasswd ? HtpasswdRows.Read(text) : DelimitedRows.Read(text);
    }

    private async Task<Stream> UnzipAsync(CancellationToken cancellation)
    {
        try
        {
            await using var unzipped = new GZipStream(content, CompressionMode.Decompress, leaveOpen: true);
            var limit = Math.Clamp(content.Length * ImportLimits.Expansion, ImportLimits.Megabyte, ImportLimits.FileBytes);
            var spool = await SpoolAsync(unzipped, limit, cancellation);

            // GZipStream does not notice a truncated file. A complete file ends with its length (RFC 1952), so compare that.
            using var trailer = new BinaryReader(content, System.Text.Encoding.UTF8, leaveOpen: true);
            content.Position = Math.Max(0, content.Length - sizeof(uint));
            if (content.Length > sizeof(uint) && trailer.ReadUInt32() == (uint)spool.Length)
            {
                return spool;
            }

            await spool.DisposeAsync();
            throw new InvalidDataException();
        }
        catch (InvalidDataException)
        {
            throw new FileRefusedException("The gzip file is damaged or cut short. Download it again, or unpack it first.");
        }
    }

    private byte[] Start()
    {
        var start = new byte[UnsupportedFormats.StartLength];
        content.Position = 0;
        var count = content.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        content.Position = 0;
        return start[..count];
    }
}
