namespace AuthServer.Storage.Writing;

internal interface IWriter
{
    /// <summary>
    /// Runs the work in a transaction, and returns once the commit is durable. The work returns false to roll back. It may run more than
    /// once.
    /// </summary>
    Task RunAsync(Func<AuthDbContext, Task<bool>> work);
}
