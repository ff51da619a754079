namespace Demo;

internal sealed record Hero(string FirstName, string? LastName, string House, string KnownAs);

/// <summary>An organization of the demo, with the member's role in it and its own anti-heroes.</summary>
internal sealed record Company(string Slug, string Name, string Role, Hero[] Heroes)
{
    public const string AuditorRole = "auditor";

    public static readonly Company[] All =
    [
        new("acme", "Acme", "owner",
        [
            new("Dorian", "Gray", "Selby Royal", "Prince Charming"),
            new("Moll", "Flanders", "Newgate", "Mrs Betty"),
            new("Arthur", "Raffles", "The Albany", "The amateur cracksman"),
        ]),
        new("globex", "Globex", AuditorRole,
        [
            new("Victor", "Frankenstein", "Ingolstadt", "The modern Prometheus"),
            new("Till", "Eulenspiegel", "Kneitlingen", "Owlglass"),
        ]),
    ];

    /// <summary>The machine client that adds its anti-heroes.</summary>
    public string SetupClient => $"{DemoSettings.SetupClient}-{Slug}";
}
