using System.Text.Json.Nodes;

namespace AuthServer.Tests.Accounts.Connectors;

/// <summary>One way in which a real provider departs from the plain case, for a <see cref="ScriptedProvider"/> to show.</summary>
internal sealed record Quirk
{
    private const string BothMethods = """ "token_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post"] """;

    /// <summary>Those that must not get in the way of a sign-in. Each has its source, or says that it is a variation of another.</summary>
    public static Dictionary<string, Quirk> Harmless { get; } = new()
    {
        // OpenID Connect Dynamic Client Registration, section 2: a client has one token_endpoint_auth_method, by default Basic.
        ["client registered for Basic"] = new() { Discovery = BothMethods, Takes = "basic" },
        ["client registered for Post"] = new() { Discovery = BothMethods, Takes = "post" },
        // Variations: a discovery document that lists no methods, and a refusal that is no OAuth error.
        ["Post, which discovery does not list"] = new() { Takes = "post" },
        ["refusal without JSON"] = new() { Discovery = BothMethods, Takes = "basic", Refusal = "Unauthorized" },
        // HCL Domino (panva/oauth4webapi#199) and Spring Security OAuth (spring-attic/spring-security-oauth#1826).
        ["Basic that is not decoded"] = new() { Takes = "unencoded" },
        // Entra's v1.0 endpoint (MicrosoftDocs/azure-docs#54997).
        ["expires_in as a text"] = new() { Tokens = """ "expires_in": "3599", "ext_expires_in": "3599" """ },
        // RFC 6749 section 5.1 says that case does not matter here.
        ["token_type in lower case"] = new() { Tokens = """ "token_type": "bearer" """ },
        // authentik (goauthentik/authentik#3739).
        ["null claims"] = new() { Claims = """ "at_hash": null, "c_hash": null, "acr": null, "amr": null, "auth_time": null """ },
        // GitHub, when it began to send it (openiddict/openiddict-core#2548).
        ["iss that discovery does not announce"] = new() { SendsIssuer = true },
        // Variations of those, in each of the other answers.
        ["nulls among the tokens"] = new() { Tokens = """ "refresh_token": null, "expires_in": null, "scope": null, "error": null """ },
        ["nulls in discovery"] = new() { Discovery = """ "end_session_endpoint": null, "scopes_supported": null """ },
        ["flags as texts in discovery"] = new() { Discovery = """ "require_pushed_authorization_requests": "false" """ },
        ["times as texts"] = new() { TimesAsTexts = true },
        ["numbers for texts"] = new() { Claims = """ "sub": 4711, "acr": 1 """ },
        // OpenID Connect Core section 2 lets a client allow a few minutes for clock skew.
        ["clock that is behind"] = new() { ClockOffset = TimeSpan.FromMinutes(-3), Lifetime = TimeSpan.FromMinutes(1) },
        ["clock that is ahead"] = new() { ClockOffset = TimeSpan.FromMinutes(3) },
        // Entra (keycloak/keycloak#46078, AzureAD/microsoft-authentication-library-for-python#444).
        ["exp that follows max_age"] = new() { ExpiresWithMaxAge = true },
    };

    /// <summary>Members that are added to the discovery document, as JSON.</summary>
    public string Discovery { get; init; } = "";

    /// <summary>Members that are added to the token response.</summary>
    public string Tokens { get; init; } = "";

    /// <summary>Members that are added to the ID token and to userinfo.</summary>
    public string Claims { get; init; } = "";

    /// <summary>The only way in which it takes the secret: <c>post</c>, <c>basic</c> or <c>unencoded</c>. Null asks for none.</summary>
    public string? Takes { get; init; }

    public string Refusal { get; init; } = """{"error": "invalid_client", "error_description": "The client uses another method."}""";

    public TimeSpan ClockOffset { get; init; }

    public TimeSpan Lifetime { get; init; } = TimeSpan.FromMinutes(10);

    public bool ExpiresWithMaxAge { get; init; }

    /// <summary>Whether the callback has the parameter <c>iss</c>.</summary>
    public bool SendsIssuer { get; init; }

    public bool TimesAsTexts { get; init; }

    /// <summary>The object as JSON, with these members in place of its own.</summary>
    public static string With(JsonObject json, string members)
    {
        foreach (var (name, value) in JsonNode.Parse($"{{{members}}}")!.AsObject())
        {
            json[name] = value?.DeepClone();
        }

        return json.ToJsonString();
    }
}
