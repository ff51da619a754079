namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>The pages about one record, for the partial <c>_TabBar</c>. Each is offered to those who hold its permission.</summary>
internal sealed record TabBar(ConsolePage Page, string Label, (string Path, string Name, string Needs)[] Tabs);
