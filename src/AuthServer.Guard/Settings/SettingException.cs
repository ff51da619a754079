namespace AuthServer.Guard;

/// <summary>A setting that stops the start. The message is one line that names the setting and says what to write.</summary>
public sealed class SettingException(string message) : Exception(message);
