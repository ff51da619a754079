namespace AuthServer.Mechanisms.Deliveries;

/// <summary>A receiver's name consists of its handler's kind, and an id if that handler has several receivers.</summary>
internal static class Receivers
{
    public static string Of(string kind, string id) => $"{kind}:{id}";

    public static string KindOf(string receiver) => receiver.Split(':', 2)[0];

    public static string IdOf(string receiver) => receiver.Split(':', 2)[^1];
}
