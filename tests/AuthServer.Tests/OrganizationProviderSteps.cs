using System.Text.Json;
using System.Text.Json.Nodes;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Organizations.Providers;

namespace AuthServer.Tests;

/// <summary>The steps that tests of organizations' own providers share.</summary>
internal static class OrganizationProviderSteps
{
    public static string ProvidersPathOf(string organization) => $"{OrganizationSteps.OrganizationsPath}/{organization}/providers";

    /// <summary>Makes a scripted provider one of the organization's own, and gives its id.</summary>
    /// <param name="fields">More of the provider's fields, such as its groups.</param>
    public static async Task<string> AddOrganizationProviderAsync(
        this TestServer server, string organization, ScriptedProvider provider, string? id = "corp", object? fields = null)
    {
        var usual = new { id, authority = provider.Address, clientId = "authserver", clientSecret = ScriptedProvider.Secret };
        var body = Quirk.With(JsonSerializer.SerializeToNode(usual)!.AsObject(), JsonSerializer.Serialize(fields ?? new { })[1..^1]);
        return (await (await server.AdminAsync()).PostAsync(ProvidersPathOf(organization), JsonNode.Parse(body)!)).Expect(201)["id"];
    }

    /// <summary>Passes a test sign-in with this address, which must be at one of the organization's verified domains.</summary>
    public static async Task PassTestSignInAsync(
        this TestServer server, string organization, ScriptedProvider provider, string email, string id = "corp") =>
        Assert.Null((await new Tester(server, organization, id).RunAsync(provider, new { email, email_verified = true })).Failure);
}
