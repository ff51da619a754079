using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>Checks <c>Ldap:Groups</c> once. It runs in the background, because the start must not wait for the directory.</summary>
internal sealed partial class MappingCheck(
    LdapSettings settings, LdapConnections connections, LdapGroups groups, MappingWarnings warnings, Database database,
    ILogger<MappingCheck> logger) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        if (settings.Groups.Length == 0)
        {
            return;
        }

        try
        {
            var roles = GroupMapping.RoleNamesOf(settings.Groups);
            warnings.CheckRoles(roles, await database.ReadAsync(db => db.Roles.NamedAsync(roles)));
            await connections.UseAsync(groups.CheckAsync).WaitAsync(stoppingToken);
        }
        catch (Exception failure) when (!stoppingToken.IsCancellationRequested)
        {
            LogUnchecked(failure.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Ldap:Groups could not be checked. {Cause}")]
    private partial void LogUnchecked(string cause);
}
