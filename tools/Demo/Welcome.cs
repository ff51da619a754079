namespace Demo;

internal static class Welcome
{
    public static string Text(DemoOptions options, DemoState state) => $"""

        The demo is running. Open {options.Spa} and sign in.

          Sample SPA    {options.Spa}
          AuthServer    {options.Issuer}/docs
          ResourceApi   {options.Api}/docs

        {string.Join('\n', state.Users.Select(user => $"  {user.Name,-8}{user.Password}   {Describe(user, options)}"))}

        {Companies(state)}

        A token for the machine client:

          curl -u {MachineCredentials(state)} -d grant_type=client_credentials {options.Issuer}/connect/token

        Once you are in, add a passkey. Then sign out, and sign in with it.
        E-mail and SMS are written to {options.Outbox}.
        The credentials, data and logs are in {options.State}. Delete it to start afresh.
        Press Ctrl+C to stop.
        """;

    private static string Companies(DemoState state) => state.Done.Contains(FirstRun.CompaniesStep) && state.Member is { } member
        ? $"""
            To try organizations, sign in as this user and choose a company above the list. Each has its own anti-heroes.

              {member.Name,-8}{member.Password}   {string.Join(", and ", Company.All.Select(Describe))}
            """
        : "The sample companies are added at the next start, once the earlier release has been stopped for ten minutes.";

    private static string MachineCredentials(DemoState state) => $"{DemoSettings.MachineClient}:{state.MachineSecret}";

    private static string Describe(Company company) => $"{company.Role} at {company.Name}";

    private static string Describe(DemoUser user, DemoOptions options) => user switch
    {
        { Role: not null } => $"also exports, and manages the server at {options.Issuer}/console",
        { Tier: 1 } => "reads, adds, edits and deletes",
        { Tier: 2 } => "reads, adds and edits",
        { Tier: 3 } => "reads and adds",
        _ => "reads",
    };
}
