using System.Text;

namespace AuthServer.Tests;

/// <summary>Gives each command that runs in this process a standard output and a standard error of its own.</summary>
internal sealed class CapturedConsole(TextWriter real) : TextWriter
{
    private static readonly CapturedConsole Output = Install(Console.Out, Console.SetOut);
    private static readonly CapturedConsole Error = Install(Console.Error, Console.SetError);

    private readonly AsyncLocal<StringWriter> _captured = new();

    public override Encoding Encoding => real.Encoding;

    private TextWriter Target => _captured.Value ?? real;

    /// <summary>Captures what the calling async method, and whatever it starts, writes to the console from now on.</summary>
    public static (StringWriter Output, StringWriter Error) Begin() => (Output._captured.Value = new(), Error._captured.Value = new());

    public override void Write(char value) => Target.Write(value);

    public override void Write(string? value) => Target.Write(value);

    public override void Flush() => Target.Flush();

    private static CapturedConsole Install(TextWriter real, Action<TextWriter> replace)
    {
        var console = new CapturedConsole(real);
        replace(console);
        return console;
    }
}
