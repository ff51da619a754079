using System.Diagnostics.CodeAnalysis;
using System.Security.Authentication;
using Microsoft.Data.SqlClient;
using Microsoft.EntityFrameworkCore.SqlServer.Storage.Internal;

namespace AuthServer.Storage.Providers;

/// <summary>What SQL Server's error numbers mean for us.</summary>
internal static class SqlServerErrors
{
    public const int NoSuchTable = 208;
    public const int DatabaseExists = 1801;

    /// <summary>The database is missing, or is offline, or has no user for the login. A client is not told which.</summary>
    public const int CannotOpenDatabase = 4060;

    private const int Timeout = -2;
    private const int PermissionDenied = 262;
    private const int SessionKilled = 596;
    private const int LockTimeout = 1222;
    private const int ReadOnlyDatabase = 3906;
    private const int ShuttingDown = 6005;
    private const int LoginFailed = 18456;

    /// <summary>From this class up, the fault is the server's or the connection's rather than the statement's.</summary>
    private const int ServerFault = 17;

    /// <summary>The class of a broken connection. On Linux it comes with the number 0, so no list of numbers finds it.</summary>
    private const int ConnectionFault = 20;

    /// <summary>Whether an immediate retry may succeed.</summary>
    [SuppressMessage("Usage", "EF1001", Justification = "EF keeps its list of Azure's errors up to date. Tests hold what we need of it.")]
    public static bool IsTransient(SqlException error)
    {
        // Without an id, the server was never reached, and the whole timeout has been spent on trying.
        if (error.ClientConnectionId == Guid.Empty || error.Number == CannotOpenDatabase)
        {
            return false;
        }

        return error.Class == ConnectionFault
            || error.Number is SqlServerContext.LockRefused or LockTimeout or SessionKilled or ReadOnlyDatabase
            || SqlServerTransientExceptionDetector.ShouldRetryOn(error);
    }

    /// <summary>After a failover the other open connections are broken too, or lead to the demoted primary.</summary>
    public static bool InvalidatesPool(SqlException error) => error.Class == ConnectionFault || error.Number == ReadOnlyDatabase;

    public static bool IsOutage(SqlException error) => IsTransient(error)
        || error.Class >= ServerFault
        || error.Number is Timeout or CannotOpenDatabase or ShuttingDown or LoginFailed
        // A database that is recovering, restoring or offline, and a replica that is not the primary.
        || error.Number is 922 or 927 or 942 or 952 or 976 or 978 or 983;

    /// <summary>A message for the operator. The innermost one is not enough: for a timeout on Linux it is "Unknown error 258".</summary>
    public static string Describe(SqlException error) => error switch
    {
        _ when IsFailedCreation(error) =>
            $"It could be neither opened nor created. See that it exists, is online, and has a user for this login. {error.Message}",
        { InnerException: AuthenticationException refusal } =>
            $"Trust the server's certificate, or add TrustServerCertificate=true on a network that you trust. {refusal.Message}",
        { Number: not Timeout, InnerException: not null } => $"{error.Message} {error.GetBaseException().Message}",
        _ => error.Message,
    };

    private static bool IsFailedCreation(SqlException error) =>
        error.Number == DatabaseExists || (error.Number == PermissionDenied && error.Message.Contains("CREATE DATABASE"));
}
