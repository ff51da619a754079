using System.Text.Json.Nodes;
using AuthServer.Tests.EntryPoints.OAuth;
using CsCheck;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations;

/// <summary>Random changes of memberships, mixed with sign-ins, switches and refreshes, and compared with a model.</summary>
public sealed class OrganizationModelTests
{
    private static readonly TimeSpan AccessLifetime = TimeSpan.FromMinutes(95);
    private static readonly string[] RoleNames = ["editor", "viewer", "billing"];
    private static readonly string[] Permissions = ["heroes:read", "heroes:write", "invoices:read"];

    private static readonly string[] Settings =
    [
        OptionalOrganizations, $"Tokens:AccessLifetime={AccessLifetime}", $"Clients:relay:Secret={TestServer.Secret}",
        "Clients:relay:Grants=token_exchange", "Clients:relay:ExchangeFrom=resource-api", "Clients:relay:Organizations=Optional",
    ];

    private static readonly Gen<(Step Step, int One, int Other, int Subset)> AnyStep = Gen.Select(
        Gen.Frequency(
            (3, Gen.Const(Step.SignIn)),
            (5, Gen.Const(Step.Refresh)),
            (6, Gen.Const(Step.Switch)),
            (2, Gen.Const(Step.Exchange)),
            (7, Gen.Const(Step.SetRoles)),
            (2, Gen.Const(Step.RemoveMember)),
            (3, Gen.Const(Step.ChangeRole)),
            (1, Gen.Const(Step.ReplaceRole)),
            (1, Gen.Const(Step.DisableOrEnable)),
            (1, Gen.Const(Step.ReplaceOrganization)),
            (2, Gen.Const(Step.Wait))),
        Gen.Int[0, 999],
        Gen.Int[0, 999],
        Gen.Int[0, 7]);

    private enum Step
    {
        SignIn,
        Refresh,
        Switch,
        Exchange,
        SetRoles,
        RemoveMember,
        ChangeRole,
        ReplaceRole,
        DisableOrEnable,
        ReplaceOrganization,
        Wait,
    }

    [Fact]
    public async Task No_token_that_an_api_accepts_carries_a_right_that_its_holder_has_lost()
    {
        await using var server = await TestServer.StartAsync(Settings);
        var model = await Model.CreateAsync(server);

        foreach (var steps in AnyStep.Array[50].Seeded(8))
        {
            foreach (var (step, one, other, subset) in steps)
            {
                await model.TakeAsync(step, one, other, subset);
                await model.CheckLostRightsAsync(step);
            }
        }

        Assert.Equal(
            [
                "exchanged", "issued", "lost by ChangeRole", "lost by DisableOrEnable", "lost by RemoveMember",
                "lost by ReplaceOrganization", "lost by ReplaceRole", "lost by SetRoles", "refused", "switched", "switched after a refusal",
            ],
            model.Outcomes.Order(StringComparer.Ordinal));
    }

    /// <summary>The member has had no token for the organization yet, so the change has no record of one that it could go by.</summary>
    [Fact]
    public async Task First_token_that_races_a_change_has_the_new_rights_or_is_revoked()
    {
        await using var server = await TestServer.BorrowAsync(OptionalOrganizations);
        var admin = await server.AdminAsync();
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        var ann = await server.AddUserAsync();
        for (var round = 0; round < 40; round++)
        {
            var slug = $"company-{round}";
            await server.AddOrganizationAsync(slug);
            await server.SetMemberAsync(slug, ann, "editor");
            var session = await server.Http.SignInAsync();

            var switching = server.Http.SwitchAsync(session.RefreshToken, slug);
            var changing = round % 2 == 0
                ? admin.PutMemberAsync(slug, ann)
                : admin.PatchAsync($"{OrganizationsPath}/{slug}", new { enabled = false });
            var (switched, changed) = (await switching, await changing);

            changed.Expect(200);
            if (switched.Status == 200 && switched.Claims["org_permissions"].Strings() is not [])
            {
                (await server.Http.As(switched.AccessToken).GetAsync("/connect/check?audience=resource-api")).Expect(401, "token_revoked");
            }
            else
            {
                switched.Expect(round % 2 == 0 ? 200 : 400);
            }
        }
    }

    private sealed class Company(string slug, string id)
    {
        public string Slug => slug;

        public string Id => id;

        public bool IsUsable { get; set; } = true;

        /// <summary>The roles of each member, by the user's id.</summary>
        public Dictionary<string, string[]> Members { get; } = [];
    }

    private sealed class Session(string userId, string refreshToken, Company company)
    {
        public string UserId => userId;

        public string RefreshToken { get; set; } = refreshToken;

        public Company Company { get; set; } = company;

        public bool WasRefused { get; set; }
    }

    private sealed record Token(string Text, JsonNode Claims, Company Company)
    {
        public string UserId => (string)Claims["sub"]!;
    }

    private sealed class Model(TestServer server, Endpoint api)
    {
        private readonly List<(string Name, string Id)> _users = [];
        private readonly List<Company> _companies = [];
        private readonly Dictionary<string, string[]> _roles = [];
        private readonly List<Session> _sessions = [];

        /// <summary>The access tokens whose rights the holder has had ever since they were issued.</summary>
        private readonly List<Token> _tokens = [];

        public HashSet<string> Outcomes { get; } = [];

        public static async Task<Model> CreateAsync(TestServer server)
        {
            var model = new Model(server, await server.StartApiAsync());
            foreach (var (name, permission) in RoleNames.Zip(Permissions))
            {
                await server.AddOrganizationRoleAsync(name, permission);
                model._roles[name] = [permission];
            }

            foreach (var name in new[] { "ann", "bob" })
            {
                model._users.Add((name, await server.AddUserAsync(name)));
            }

            foreach (var slug in new[] { "acme", "globex" })
            {
                model._companies.Add(new(slug, await server.AddOrganizationAsync(slug)));
            }

            return model;
        }

        public async Task TakeAsync(Step step, int one, int other, int subset)
        {
            var (company, user) = (_companies[one % _companies.Count], _users[other % _users.Count]);
            var role = RoleNames[other % RoleNames.Length];
            var admin = await server.AdminAsync();
            switch (step)
            {
                case Step.SignIn:
                    var signedIn = await server.Http.SignInToAsync(company.Slug, user.Name);
                    if (await TakeTokenAsync(signedIn, user.Id, company))
                    {
                        _sessions.Add(new(user.Id, signedIn.RefreshToken, company));
                    }

                    break;
                case Step.Refresh or Step.Switch when _sessions.Count > 0:
                    await RefreshAsync(Recent(_sessions, other), step == Step.Switch ? company : null);
                    break;
                case Step.Exchange when _tokens.Count > 0:
                    await ExchangeAsync(Recent(_tokens, other));
                    break;
                case Step.SetRoles:
                    company.Members[user.Id] = Some(RoleNames, subset);
                    await server.SetMemberAsync(company.Id, user.Id, company.Members[user.Id]);
                    break;
                case Step.RemoveMember when company.Members.Remove(user.Id):
                    await server.RemoveMemberAsync(company.Id, user.Id);
                    break;
                case Step.ChangeRole:
                    _roles[role] = Some(Permissions, subset);
                    (await admin.PatchAsync($"{OrganizationRolesPath}/{role}", new { permissions = _roles[role] })).Expect(200);
                    break;
                case Step.ReplaceRole:
                    await ReplaceRoleAsync(admin, role);
                    break;
                case Step.DisableOrEnable:
                    company.IsUsable = !company.IsUsable;
                    await server.ChangeOrganizationAsync(company.Slug, new { enabled = company.IsUsable });
                    break;
                case Step.ReplaceOrganization:
                    (await admin.DeleteAsync($"{OrganizationsPath}/{company.Slug}")).Expect(204);
                    company.IsUsable = false;
                    _companies[_companies.IndexOf(company)] = new(company.Slug, await server.AddOrganizationAsync(company.Slug));
                    break;
                case Step.Wait:
                    // Tokens live longer than a membership stays marked as active, so some changes come between the two.
                    server.Clock.Advance(TimeSpan.FromMinutes(10 * (1 + subset)));
                    _tokens.RemoveAll(token => (long)token.Claims["exp"]! <= server.Clock.GetUtcNow().ToUnixTimeSeconds());
                    break;
                default:
                    break;
            }
        }

        /// <summary>The server refuses such a token at once, and an API with Guard as soon as the feed reaches it.</summary>
        public async Task CheckLostRightsAsync(Step after)
        {
            foreach (var token in _tokens.FindAll(CarriesLostRight))
            {
                (await CheckAtServerAsync(token.Text)).Expect(401, "token_revoked");
                await Eventually.TrueAsync(async () => (await api.As(token.Text).GetAsync("/api/v1/anti-heroes")).Code == "token_revoked");
                Outcomes.Add($"lost by {after}");
                _tokens.Remove(token);
            }
        }

        private static string[] Some(string[] all, int bits) => [.. all.Where((_, index) => (bits >> index & 1) == 1)];

        private static T Recent<T>(List<T> all, int choice) => all[^(1 + (choice % Math.Min(3, all.Count)))];

        private Task<Reply> CheckAtServerAsync(string token) => server.Http.As(token).GetAsync("/connect/check?audience=resource-api");

        /// <summary>Null if the user can have no token for the company.</summary>
        private (string[] Roles, string[] Permissions)? RightsOf(string userId, Company company) =>
            company.IsUsable && company.Members.TryGetValue(userId, out var roles)
                ? ([.. roles.Order()], [.. roles.SelectMany(role => _roles[role]).Distinct().Order()])
                : null;

        private bool CarriesLostRight(Token token) => RightsOf(token.UserId, token.Company) is not var (roles, permissions)
            || token.Claims["org_roles"].Strings().Except(roles).Any()
            || token.Claims["org_permissions"].Strings().Except(permissions).Any();

        /// <summary>A member gets a working token with exactly their current rights, and anyone else is refused.</summary>
        private async Task<bool> TakeTokenAsync(Reply reply, string userId, Company company)
        {
            if (RightsOf(userId, company) is not var (roles, permissions))
            {
                reply.Expect(400, "not_a_member");
                Outcomes.Add("refused");
                return false;
            }

            Assert.Equal(company.Id, (string?)reply.Claims["org_id"]);
            Assert.Equal(roles, reply.Claims["org_roles"].Strings());
            Assert.Equal(permissions, reply.Claims["org_permissions"].Strings());
            (await CheckAtServerAsync(reply.AccessToken)).Expect(200);
            _tokens.Add(new(reply.AccessToken, reply.Claims, company));
            Outcomes.Add("issued");
            return true;
        }

        private async Task RefreshAsync(Session session, Company? switchTo)
        {
            var reply = switchTo is null
                ? await server.Http.RefreshAsync(session.RefreshToken)
                : await server.Http.SwitchAsync(session.RefreshToken, switchTo.Slug);
            if (!await TakeTokenAsync(reply, session.UserId, switchTo ?? session.Company))
            {
                session.WasRefused = true;
                return;
            }

            if (switchTo is not null && switchTo != session.Company)
            {
                Outcomes.Add(session.WasRefused ? "switched after a refusal" : "switched");
            }

            (session.RefreshToken, session.Company, session.WasRefused) = (reply.RefreshToken, switchTo ?? session.Company, false);
        }

        /// <summary>A change may revoke more tokens than it must, so the source may be refused although it carries no lost right.</summary>
        private async Task ExchangeAsync(Token source)
        {
            var isAccepted = (await CheckAtServerAsync(source.Text)).Status == 200;
            var reply = await server.Http.TokenAsync(
                TokenExchangeTests.Grant, "client_id=relay", $"client_secret={TestServer.Secret}", $"subject_token={source.Text}",
                "subject_token_type=urn:ietf:params:oauth:token-type:access_token");
            if (!isAccepted)
            {
                Assert.Equal(400, reply.Status);
                return;
            }

            Assert.Equal(source.Company.Id, (string?)reply.Claims["org_id"]);
            Assert.Empty(reply.Claims["org_permissions"].Strings().Except(source.Claims["org_permissions"].Strings()));
            _tokens.Add(new(reply.AccessToken, reply.Claims, source.Company));
            Outcomes.Add("exchanged");
        }

        private async Task ReplaceRoleAsync(Endpoint admin, string role)
        {
            (await admin.DeleteAsync($"{OrganizationRolesPath}/{role}")).Expect(204);
            await server.AddOrganizationRoleAsync(role, _roles[role]);
            foreach (var members in _companies.Select(company => company.Members))
            {
                members.Keys.ToList().ForEach(userId => members[userId] = [.. members[userId].Except([role])]);
            }
        }
    }
}
