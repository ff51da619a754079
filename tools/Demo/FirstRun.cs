using System.Net;
using System.Text.Json;

namespace Demo;

/// <summary>Fills the empty services through their public surface. A run that was cut short goes on where it stopped.</summary>
internal sealed class FirstRun(DemoOptions options, DemoState state, HttpClient http)
{
    public const string CompaniesStep = "companies";

    private static readonly Hero[] Heroes =
    [
        new("Edmond", "Dantès", "Château d'If", "The Count of Monte Cristo"),
        new("Becky", "Sharp", "Queen's Crawley", "Mrs Rawdon Crawley"),
        new("Sun", "Wukong", "Flower Fruit Mountain", "The Monkey King"),
        new("Arsène", "Lupin", "The Hollow Needle", "The gentleman burglar"),
        new("John", "Silver", "The Hispaniola", "Barbecue"),
        new("Dakkar", null, "The Nautilus", "Captain Nemo"),
        new("Irene", "Adler", "Briony Lodge", "The woman"),
        new("Robin", "Hood", "Sherwood Forest", "Locksley"),
        new("Jack", "Dawkins", "Fagin's den", "The Artful Dodger"),
        new("Loki", "Laufeyjarson", "Asgard", "The trickster"),
        new("Anne", "de Breuil", "La Fère", "Milady de Winter"),
    ];

    public Task CreateUsersAsync(CancellationToken stop) => OnceAsync("users", async () =>
    {
        var rows = state.Users.Select(user => $"{user.Name},{user.Name}@example.com,{user.Tier},{user.Role},{user.Password}");
        var log = Path.Combine(options.State, "import.log");
        await using (var command = new Child("AuthServer", DemoSettings.AuthServer(options, state), log, "users", "import", "-"))
        {
            await command.CompleteAsync(string.Join('\n', rows.Prepend("username,email,tier,roles,password")), stop);
        }

        File.Delete(log);
    });

    public Task AddHeroesAsync(CancellationToken stop) => OnceAsync("anti-heroes", async () =>
        await AddHeroesAsync(Heroes, await TokenAsync(DemoSettings.MachineClient, state.MachineSecret, null, stop), stop));

    /// <summary>Leaves the step for a later run while the server still counts a node of release 1.1.0.</summary>
    public async Task AddCompaniesAsync(CancellationToken stop)
    {
        if (state.Done.Contains(CompaniesStep))
        {
            return;
        }

        var admin = await TokenAsync(DemoSettings.SetupClient, DemoSettings.SetupSecret, "admin", stop);
        var (username, password, tier, _) = state.Member!;
        var user = new { username, password, tier, email = $"{username}@example.com" };
        var userId = await FindOrCreateAsync("users", "username", username, user, admin, stop)
            ?? throw new DemoException($"The user {username} cannot be created. Delete {options.State} to start afresh.");
        foreach (var company in Company.All)
        {
            var id = await FindOrCreateAsync("organizations", "slug", company.Slug, new { company.Slug, company.Name }, admin, stop);
            if (id is null)
            {
                return;
            }

            var membership = new { roles = new[] { company.Role } };
            await SendAsync(HttpMethod.Put, $"{options.Issuer}/api/v1/organizations/{id}/members/{userId}", membership, admin, stop);
            await OnceAsync($"anti-heroes of {company.Slug}", async () =>
                await AddHeroesAsync(company.Heroes, await TokenAsync(company.SetupClient, DemoSettings.SetupSecret, null, stop), stop));
        }

        MarkDone(CompaniesStep);
    }

    private async Task AddHeroesAsync(Hero[] heroes, string token, CancellationToken stop)
    {
        foreach (var hero in heroes)
        {
            await SendAsync(HttpMethod.Post, $"{options.Api}/api/v1/anti-heroes", hero, token, stop);
        }
    }

    /// <returns>The record's id, or null if it conflicts with something else.</returns>
    private async Task<string?> FindOrCreateAsync(
        string route, string key, string name, object fields, string token, CancellationToken stop)
    {
        var url = $"{options.Issuer}/api/v1/{route}";
        await SendAsync(HttpMethod.Post, url, fields, token, stop, HttpStatusCode.Conflict);
        var found = await SendAsync(HttpMethod.Get, $"{url}?search={name}", null, token, stop);
        return found.GetProperty("items").EnumerateArray()
            .Where(item => item.GetProperty(key).ValueEquals(name))
            .Select(item => item.GetProperty("id").GetString())
            .SingleOrDefault();
    }

    private async Task<string> TokenAsync(string client, string secret, string? scope, CancellationToken stop)
    {
        var grant = new { grant_type = "client_credentials", client_id = client, client_secret = secret, scope };
        var tokens = await SendAsync(HttpMethod.Post, $"{options.Issuer}/connect/token", grant, null, stop);
        return tokens.GetProperty("access_token").GetString()!;
    }

    private async Task<JsonElement> SendAsync(
        HttpMethod method, string url, object? body, string? token, CancellationToken stop, HttpStatusCode? tolerated = null)
    {
        using var request = new HttpRequestMessage(method, url) { Content = body is null ? null : JsonContent.Create(body) };
        request.Headers.Authorization = token is null ? null : new("Bearer", token);
        using var response = await http.SendAsync(request, stop);
        var answer = await response.Content.ReadAsStringAsync(stop);
        return response.IsSuccessStatusCode || response.StatusCode == tolerated
            ? JsonElement.Parse(answer)
            : throw new DemoException($"{url} answered {answer}");
    }

    private async Task OnceAsync(string step, Func<Task> work)
    {
        if (!state.Done.Contains(step))
        {
            await work();
            MarkDone(step);
        }
    }

    private void MarkDone(string step)
    {
        state.Done.Add(step);
        state.Save(options.State);
    }
}
