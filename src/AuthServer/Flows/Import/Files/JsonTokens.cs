using System.Text;
using System.Text.Json;

namespace AuthServer.Flows.Import.Files;

/// <summary>Walks JSON of any size through one buffer, and can hand out the object that it has just passed.</summary>
internal sealed class JsonTokens(Stream utf8)
{
    private static readonly JsonReaderOptions Options = new()
    {
        AllowMultipleValues = true,
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = ImportLimits.Depth,
    };

    private readonly byte[] _buffer = new byte[ImportLimits.RowBytes];
    private JsonReaderState _state = new(Options);
    private int _position;
    private int _end;
    private int? _mark;
    private bool _isFinal;
    private long _line = 1;
    private int _counted;
    private byte _lastCounted;

    public JsonTokenType Type { get; private set; }

    public int Depth { get; private set; }

    /// <summary>How many tokens have been read. A second pass through the same text uses it as a position.</summary>
    public long Count { get; private set; }

    /// <summary>The property name or string that has just been passed, as it is written.</summary>
    public ReadOnlySpan<byte> Text => _buffer.AsSpan(TextRange);

    public bool NamesUser => Ascii.EqualsIgnoreCase(Text, "username") || Ascii.EqualsIgnoreCase(Text, "email");

    public long Line => CountLinesTo(_position);

    private Range TextRange { get; set; }

    /// <exception cref="JsonException">The text is not JSON, or is nested too deeply.</exception>
    public bool Next()
    {
        while (true)
        {
            var reader = new Utf8JsonReader(_buffer.AsSpan(_position.._end), _isFinal, _state);
            var found = reader.Read();
            if (found && reader.TokenType is JsonTokenType.PropertyName or JsonTokenType.String)
            {
                var start = _position + (int)reader.TokenStartIndex + 1;
                TextRange = start..(start + reader.ValueSpan.Length);
            }

            _position = _position + (int)reader.BytesConsumed;
            _state = reader.CurrentState;
            if (found || _isFinal)
            {
                Type = reader.TokenType;
                Depth = reader.CurrentDepth;
                Count++;
                return found;
            }

            Refill();
        }
    }

    /// <summary>From the start of an object or array to its end. Any other value has been passed already.</summary>
    public void SkipValue()
    {
        var depth = Depth;
        var isOpen = Type is JsonTokenType.StartObject or JsonTokenType.StartArray;
        while (isOpen && Next())
        {
            isOpen = Depth > depth;
        }
    }

    /// <summary>From the start of an array to its end.</summary>
    /// <returns>Whether it has any item.</returns>
    public bool SkipList()
    {
        var start = Count;
        SkipValue();
        return Count > start + 1;
    }

    /// <summary>Hands out each object of the array that has just begun.</summary>
    public void ReadEach(string noun, Action<JsonElement> read)
    {
        while (Next() && Type != JsonTokenType.EndArray)
        {
            if (Type == JsonTokenType.StartObject)
            {
                ReadObject(noun, read);
            }
            else
            {
                SkipValue();
            }
        }
    }

    /// <summary>Hands out the object that has just begun.</summary>
    public void ReadObject(string noun, Action<JsonElement> read)
    {
        Mark();
        SkipValue();
        using var item = TakeMarked()
            ?? throw new FileRefusedException($"The {noun} that ends on line {Line} is over 1 MB.", tooLarge: true);
        read(item.RootElement);
    }

    /// <summary>Remembers the object that has just begun.</summary>
    public void Mark() => _mark = _position - 1;

    /// <summary>The marked object, once its end has been passed. Null if it was larger than the buffer.</summary>
    public JsonDocument? TakeMarked()
    {
        var options = new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
        return _mark is { } start ? JsonDocument.Parse(_buffer.AsMemory(start.._position), options) : null;
    }

    /// <summary>After a fault in JSON Lines: goes on at the line below the mark, if an object starts there.</summary>
    public bool TryResumeAtNextLine()
    {
        Refill();
        var rest = _buffer.AsSpan((_mark ?? _end).._end);
        var lineEnd = rest.IndexOf((byte)'\n');
        if (lineEnd < 0 || rest[(lineEnd + 1)..] is not [(byte)'{', ..])
        {
            return false;
        }

        _position = _mark!.Value + lineEnd + 1;
        _state = new(Options);
        return true;
    }

    private void Refill()
    {
        if (_mark == 0 && _end == _buffer.Length)
        {
            _mark = null;
        }

        var keepFrom = _mark ?? _position;
        if (keepFrom == 0 && _end == _buffer.Length)
        {
            throw new FileRefusedException($"A JSON value on line {Line} is longer than 1 MB.", tooLarge: true);
        }

        CountLinesTo(keepFrom);
        _buffer.AsSpan(keepFrom.._end).CopyTo(_buffer);
        _position = _position - keepFrom;
        _end = _end - keepFrom;
        _mark = _mark - keepFrom;
        _counted = _counted - keepFrom;
        _end += utf8.ReadAtLeast(_buffer.AsSpan(_end), _buffer.Length - _end, throwOnEndOfStream: false);
        _isFinal = _end < _buffer.Length;
    }

    private long CountLinesTo(int position)
    {
        for (; _counted < position; _lastCounted = _buffer[_counted++])
        {
            _line += _buffer[_counted] == '\r' || (_buffer[_counted] == '\n' && _lastCounted != '\r') ? 1 : 0;
        }

        return _line;
    }
}
