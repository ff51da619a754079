namespace AuthServer.Flows.Import;

/// <summary>
/// The file as a whole cannot be imported. The readers are iterators, so they throw this, and the importer turns it into a problem.
/// </summary>
internal sealed class FileRefusedException(string reason, bool tooLarge = false) : Exception(reason)
{
    public static FileRefusedException TooManyOrganizations =>
        new($"The file names more than {ImportLimits.Organizations} organizations. Split it.", tooLarge: true);

    public Problem Problem => tooLarge ? new(413, "too_large", Message) : Problem.Invalid("file", Message);
}
