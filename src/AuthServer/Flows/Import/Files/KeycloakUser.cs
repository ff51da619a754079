using System.Text.Json;
using AuthServer.Flows.Import.Rows;
using AuthServer.Mechanisms.Passwords.Imported;
using static AuthServer.Flows.Import.Files.JsonUser;

namespace AuthServer.Flows.Import.Files;

/// <summary>The nested parts of Keycloak's UserRepresentation.</summary>
internal static class KeycloakUser
{
    public static void Unfold(JsonElement user, JsonUser row, KeycloakRealm realm)
    {
        var credentials = MemberOf(user, "credentials");
        if (credentials.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null or JsonValueKind.Array))
        {
            row.Refuse("credentials", "The credentials must be a list, as Keycloak writes them.");
        }

        // As in Keycloak, where a user is disabled unless the file says otherwise.
        if (credentials.ValueKind == JsonValueKind.Array)
        {
            row.Offer("enabled", "false");
        }

        foreach (var credential in ItemsOf(credentials))
        {
            Unfold(TextOf(credential, "type"), credential, row);
        }

        var actions = TextsOf(user, "requiredActions");
        if (actions.Contains("UPDATE_PASSWORD", StringComparer.OrdinalIgnoreCase))
        {
            row.Set("credentialsNonExpired", "false");
        }

        // A user who is required to set up a second factor cannot sign in with only a password either.
        if (actions.Concat(TextsOf(user, "disableableCredentialTypes")).Any(NamesFactor))
        {
            row.Set("totp", "true");
        }

        if (TextOf(user, "serviceAccountClientId") is not null)
        {
            row.Set("isServiceAccount", "true");
        }

        var hasRoles = MemberOf(user, "realmRoles").ValueKind == JsonValueKind.Array;
        if (realm.IsNamed || realm.HasGroups || hasRoles || credentials.ValueKind == JsonValueKind.Array)
        {
            row.Source = Sources.Keycloak;
            UnfoldRoles(user, row, realm);
        }
    }

    private static bool NamesFactor(string name) => SecondFactors.IsNamedIn(name) || name == "CONFIGURE_RECOVERY_AUTHN_CODES";

    private static void UnfoldRoles(JsonElement user, JsonUser row, KeycloakRealm realm)
    {
        var held = TextsOf(user, "realmRoles").ToHashSet();
        foreach (var group in TextsOf(user, "groups").Distinct())
        {
            if (realm.RolesOfGroup(group) is { } ofGroup)
            {
                held.UnionWith(ofGroup);
            }
            else
            {
                row.UnknownGroups.Add(group);
            }
        }

        row.Remove("groups");
        if (held.Count > 0)
        {
            row.Set("realmRoles", RoleList.Join([.. realm.Expand(held).Where(role => !IsBuiltIn(role))]));
        }
    }

    private static void Unfold(string? type, JsonElement credential, JsonUser row)
    {
        if (type != "password")
        {
            // otp, webauthn, recovery codes, and whatever an extension adds.
            if (type != "password-history")
            {
                row.Set("totp", "true");
            }

            return;
        }

        if (TextOf(credential, "temporary") == "true")
        {
            row.Set("credentialsNonExpired", "false");
        }

        // A realm file that was written by hand may hold the password itself.
        if (TextOf(credential, "value") is { } password)
        {
            row.Set("password", PasswordCells.CellOf(password));
        }
        else if (TextOf(credential, "hashedSaltedValue") is { } key)
        {
            // Before Keycloak 8 the credential held all the parts itself.
            var secret = JsonSerializer.Serialize(new { value = key, salt = TextOf(credential, "salt") });
            row.SetHash("credentials", ImportedHash.FromKeycloak(secret, ParametersOf(credential)));
        }
        else
        {
            var hash = ImportedHash.FromKeycloak(TextOf(credential, "secretData") ?? "", TextOf(credential, "credentialData") ?? "");
            row.SetHash("credentials", hash);
        }
    }

    // The first releases had only one algorithm, and did not name it.
    private static string ParametersOf(JsonElement credential) => JsonSerializer.Serialize(new
    {
        algorithm = TextOf(credential, "algorithm") ?? "pbkdf2",
        hashIterations = TextOf(credential, "hashIterations"),
    });

    private static bool IsBuiltIn(string role) =>
        role is "offline_access" or "uma_authorization" || role.StartsWith("default-roles-", StringComparison.Ordinal);
}
