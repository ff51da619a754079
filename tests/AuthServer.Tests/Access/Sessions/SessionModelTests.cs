using AuthServer.Flows.Tokens;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.OAuth.Dpop;
using AuthServer.Tests.EntryPoints.Pages;
using CsCheck;

namespace AuthServer.Tests.Access.Sessions;

/// <summary>Random sequences of steps, each answered by the server as by a model that knows only the documented rules.</summary>
public sealed class SessionModelTests
{
    private static readonly TimeSpan Leeway = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan Access = TimeSpan.FromMinutes(25);
    private static readonly TimeSpan Idle = TimeSpan.FromMinutes(65);
    private static readonly TimeSpan Max = TimeSpan.FromMinutes(125);
    private static readonly string[] Relay = ["client_id=relay", $"client_secret={TestServer.Secret}"];

    // The clock moves by whole tens of minutes and the limits lie between them, so the test's own running time decides nothing.
    private static readonly Gen<(Step Step, int Choice)> AnyStep = Gen.Select(
        Gen.Frequency(
            (3, Gen.Const(Step.SignIn)),
            (8, Gen.Const(Step.Refresh)),
            (3, Gen.Const(Step.Replay)),
            (1, Gen.Const(Step.RevokeRefresh)),
            (2, Gen.Const(Step.RevokeAccess)),
            (4, Gen.Const(Step.Exchange)),
            (1, Gen.Const(Step.ChangeRights)),
            (1, Gen.Const(Step.SignOutEverywhere)),
            (4, Gen.Const(Step.Wait))),
        Gen.Int[0, 1000]);

    private enum Step
    {
        SignIn,
        Refresh,
        Replay,
        RevokeRefresh,
        RevokeAccess,
        Exchange,
        ChangeRights,
        SignOutEverywhere,
        Wait,
    }

    [Fact]
    public async Task Sessions_follow_their_model()
    {
        await using var corp = await ScriptedProvider.StartAsync();
        await using var server = await App.StartServerAsync([
            .. PasskeySteps.Settings,
            .. corp.Settings("corp", "CreateUsers=true"), .. Television.Settings, "Clients:tv:Scopes=account",
            $"Clients:relay:Secret={TestServer.Secret}", "Clients:relay:Grants=token_exchange", "Clients:relay:ExchangeFrom=resource-api",
            $"Tokens:RefreshReuseLeeway={Leeway}",
            $"Tokens:AccessLifetime={Access}",
            $"Sessions:IdleLifetime={Idle}",
            $"Sessions:MaxLifetime={Max}",
        ]);
        var entrances = await Entrances.OpenAsync(server, corp);
        HashSet<string> outcomes = [];

        foreach (var steps in AnyStep.Array[40].Seeded(12))
        {
            var model = new Model(server, entrances, outcomes);
            foreach (var (step, choice) in steps.Prepend((Step.SignIn, 0)))
            {
                await model.TakeAsync(step, choice);
                await model.CheckAccessAsync(choice);
            }
        }

        Assert.Equal(
            ["ended", "exchanged", "expired", "fell with its source", "forgiven", "not exchanged", "reused", "rotated", "without its key"],
            outcomes.Order());
    }

    private sealed class Session(Entry entry, TimeSpan startedAt)
    {
        public Entry Entry => entry;

        public TimeSpan StartedAt { get; } = startedAt;

        public bool Ended { get; set; }

        public int Rotations { get; set; }

        public TimeSpan RotatedAt { get; set; }

        public TimeSpan UsedAt { get; set; } = startedAt;
    }

    /// <summary>One answer of the token endpoint.</summary>
    private sealed class Tokens(Reply reply, Session session, TimeSpan issuedAt, DpopKey? key)
    {
        public Reply Reply => reply;

        public Session Session => session;

        /// <summary>For an exchanged token, that of the first in its chain, which it does not outlive.</summary>
        public TimeSpan IssuedAt => issuedAt;

        public DpopKey? Key => key;

        /// <summary>What it was exchanged for.</summary>
        public Tokens? Source { get; init; }

        /// <summary>0 for the session's current refresh token, and 1 for the previous.</summary>
        public int Age => Session.Rotations - Rotation;

        public int Rotation { get; init; }

        public bool AccessRevoked { get; set; }

        public bool IsRevoked => AccessRevoked || Session.Ended || Source?.IsRevoked == true;

        public int Hops => Source is null ? 0 : Source.Hops + 1;
    }

    private sealed class Model(TestServer server, Entrances entrances, HashSet<string> outcomes)
    {
        private readonly List<Tokens> _issued = [];
        private readonly DpopKey _key = new(server.Clock);
        private readonly DpopKey _relaysKey = new(server.Clock);
        private TimeSpan _now;

        public async Task TakeAsync(Step step, int choice)
        {
            switch (step)
            {
                case Step.SignIn:
                    var key = choice % 2 == 0 ? _key : null;
                    var entry = await entrances.NextAsync(() => Proving(key));
                    _issued.Add(new(entry.Tokens, new Session(entry, _now), _now, key));
                    break;
                case Step.Refresh or Step.Replay:
                    await RefreshAsync(PickOwn(choice, tokens => (tokens.Age == 0) == (step == Step.Refresh)), choice);
                    break;
                case Step.Exchange:
                    await ExchangeAsync(Pick(choice, _issued), choice % 2 == 0 ? _relaysKey : null);
                    break;
                case Step.RevokeRefresh:
                    await RevokeAsync(PickOwn(choice), PickOwn(choice).Reply.RefreshToken);
                    PickOwn(choice).Session.Ended = true;
                    break;
                case Step.RevokeAccess:
                    await RevokeAsync(Pick(choice, _issued), Pick(choice, _issued).Reply.AccessToken);
                    Pick(choice, _issued).AccessRevoked = true;
                    break;
                case Step.ChangeRights or Step.SignOutEverywhere:
                    await ChangeUserAsync(PickOwn(choice).Session.Entry.UserId, step);
                    break;
                default:
                    var wait = TimeSpan.FromMinutes(10 * (1 + (choice % 4)));
                    server.Clock.Advance(wait);
                    _now += wait;
                    break;
            }
        }

        /// <summary>The newest token and another, as an API behind a proxy sees them, and as the server's own does.</summary>
        public async Task CheckAccessAsync(int choice)
        {
            foreach (var tokens in new[] { _issued[^1], Pick(choice, _issued) }.Distinct())
            {
                await CheckAccessAsync(tokens, server.Address, "/connect/check?audience=resource-api");
                if (tokens.Source is null)
                {
                    await CheckAccessAsync(tokens, server.Named(), "/api/v1/me");
                }

                if (tokens is { Source.IsRevoked: true, Session.Ended: false, AccessRevoked: false })
                {
                    outcomes.Add("fell with its source");
                }
            }
        }

        /// <summary>One of the last few, so that most steps meet tokens that are still alive.</summary>
        private static Tokens Pick(int choice, List<Tokens> candidates) => candidates[^(1 + (choice % Math.Min(3, candidates.Count)))];

        /// <summary>Tokens that a session's own client got.</summary>
        private Tokens PickOwn(int choice, Predicate<Tokens>? preferred = null)
        {
            var own = _issued.FindAll(tokens => tokens.Source is null);
            return Pick(choice, own.FindAll(preferred ?? (_ => true)) is [_, ..] some ? some : own);
        }

        /// <param name="origin">As a proof names it.</param>
        private async Task CheckAccessAsync(Tokens tokens, string origin, string path)
        {
            var expected = HasExpired(tokens) ? "token_expired" : tokens.IsRevoked ? "token_revoked" : null;
            var token = tokens.Reply.AccessToken;
            var caller = tokens.Key is { } key ? server.Http.As(token, key.Proof("GET", origin + path, token)) : server.Http.As(token);

            (await caller.GetAsync(path)).Expect(expected is null ? 200 : 401, expected);
            if (expected is null && tokens.Key is not null)
            {
                (await server.Http.As(token).GetAsync(path)).Expect(401, "token_invalid");
            }
        }

        private bool HasExpired(Tokens tokens) => _now - tokens.IssuedAt > Access;

        private Endpoint Proving(DpopKey? key) =>
            key is null ? server.Http : server.Http.With("DPoP", key.Proof("POST", $"{server.Named()}/connect/token"));

        /// <summary>Now and then a bound token comes without its key, and an unbound one with a key.</summary>
        private async Task RefreshAsync(Tokens tokens, int choice)
        {
            var key = tokens.Key is not null != (choice % 5 == 0) ? _key : null;
            var outcome = tokens switch
            {
                { Key: not null } when key is null => "without its key",
                { Session.Ended: true } => "ended",
                _ when _now - tokens.Session.UsedAt > Idle || _now - tokens.Session.StartedAt > Max => "expired",
                { Age: 0 } => "rotated",
                { Age: 1 } when _now - tokens.Session.RotatedAt < Leeway => "forgiven",
                _ => "reused",
            };
            outcomes.Add(outcome);

            var reply = await Proving(key).RefreshAsync(tokens.Reply.RefreshToken, client: tokens.Session.Entry.ClientId);
            if (outcome is "rotated")
            {
                tokens.Session.Rotations++;
                tokens.Session.RotatedAt = _now;
            }

            if (outcome is "rotated" or "forgiven")
            {
                tokens.Session.UsedAt = _now;
                _issued.Add(new(reply.Expect(200), tokens.Session, _now, key) { Rotation = tokens.Session.Rotations });
                return;
            }

            reply.Expect(400, outcome switch { "expired" => "token_expired", "without its key" => "token_invalid", _ => "token_revoked" });
            tokens.Session.Ended |= outcome == "reused";
        }

        private async Task ExchangeAsync(Tokens source, DpopKey? key)
        {
            var reply = await Proving(key).TokenAsync([
                TokenExchangeTests.Grant, .. Relay, $"subject_token={source.Reply.AccessToken}",
                "subject_token_type=urn:ietf:params:oauth:token-type:access_token",
            ]);
            var isGood = !HasExpired(source) && !source.IsRevoked && source.Hops < TokenExchange.MaxActors;
            outcomes.Add(isGood ? "exchanged" : "not exchanged");
            reply.Expect(isGood ? 200 : 400);
            if (isGood)
            {
                _issued.Add(new(reply, source.Session, source.IssuedAt, key) { Source = source });
            }
        }

        private async Task RevokeAsync(Tokens tokens, string token)
        {
            string[] client = tokens.Source is null ? [$"client_id={tokens.Session.Entry.ClientId}"] : Relay;
            (await server.Http.FormAsync("/connect/revocation", [.. client, $"token={token}"])).Expect(200);
        }

        /// <summary>New rights revoke the user's access tokens, and leave their sessions alive.</summary>
        private async Task ChangeUserAsync(string userId, Step step)
        {
            var admin = await server.AdminAsync();
            var user = $"{Steps.Users}/{userId}";
            if (step == Step.ChangeRights)
            {
                (await admin.PatchAsync(user, new { tier = (await admin.GetAsync(user))["tier"] == "4" ? 3 : 4 })).Expect(200);
            }
            else
            {
                (await admin.DeleteAsync($"{user}/sessions")).Expect(204);
            }

            foreach (var tokens in _issued.Where(tokens => tokens.Session.Entry.UserId == userId))
            {
                tokens.AccessRevoked = true;
                tokens.Session.Ended |= step == Step.SignOutEverywhere;
            }
        }
    }
}
