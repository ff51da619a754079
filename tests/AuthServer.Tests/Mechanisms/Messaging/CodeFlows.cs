namespace AuthServer.Tests.Mechanisms.Messaging;

internal static class CodeFlows
{
    public const string Address = "ann@example.com";
    public const string Number = "+15550100";
    public const string NewPassword = "amber lantern tide 93";

    /// <summary>A server with the passwordless grant, and the user ann, who has confirmed her address and her number.</summary>
    public static Task<(TestServer Server, string AnnId)> BorrowAsync(params string[] settings) =>
        SetUpAsync(TestServer.BorrowAsync, settings);

    /// <inheritdoc cref="BorrowAsync"/>
    public static Task<(TestServer Server, string AnnId)> StartAsync(params string[] settings) =>
        SetUpAsync(TestServer.StartAsync, settings);

    public static Task<Reply> AskAsync(this Endpoint http, string purpose, string recipient = Address) =>
        http.PostAsync("/codes", new { recipient, purpose });

    public static Task<Reply> PasswordlessAsync(this Endpoint http, string otp, string username = Address) =>
        http.TokenAsync(
            "grant_type=urn:authserver:grant-type:passwordless",
            "client_id=spa",
            $"username={username}",
            $"otp={otp}",
            "scope=offline_access");

    public static Task<Reply> ResetAsync(this Endpoint http, string code, string newPassword = NewPassword, string recipient = Address) =>
        http.PostAsync("/password-reset", new { recipient, code, newPassword });

    public static async Task<string> MailedCodeAsync(this TestServer server, MailServer mail, string purpose, string recipient = Address)
    {
        (await server.Http.AskAsync(purpose, recipient)).Expect(202);
        return await mail.NextCodeAsync();
    }

    private static async Task<(TestServer Server, string AnnId)> SetUpAsync(Func<string[], Task<TestServer>> getServer, string[] settings)
    {
        var server = await getServer(["Clients:spa:Grants=password,passwordless,refresh_token", .. settings]);
        var id = await server.AddUserAsync();
        await server.ChangeUserAsync(id, new { email = Address, emailConfirmed = true, phone = Number, phoneConfirmed = true });
        return (server, id);
    }
}
