using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using ArchUnitNET.Loader;

namespace AuthServer.Tests;

/// <summary>The tree says what may use what: a group uses only the groups below it, and its folders make no circle.</summary>
[RunsOnce]
public sealed class ArchitectureTests
{
    private static readonly string[] GroupsFromBelow =
        ["Primitives", "Storage", "Mechanisms", "Access", "Accounts", "Organizations", "Flows", "EntryPoints"];

    private static readonly string Root = Checkout.PathOf("src/AuthServer");

    /// <summary>Pairs of namespaces: one of the server's, and one that it uses.</summary>
    private static readonly (string From, string To)[] Uses = ReadUses();

    [Fact]
    public void Tree_has_these_groups_and_no_others() => Assert.Equal(
        GroupsFromBelow.Order(), Directory.GetDirectories(Root).Select(Path.GetFileName).Except(["bin", "obj", "data"]).Order());

    [Fact]
    public void No_group_uses_a_higher_one()
    {
        Assert.Contains(("AuthServer.Accounts.Users", "AuthServer.Storage"), Uses);
        Assert.DoesNotContain(Uses, use => LevelOf(use.To) > LevelOf(use.From));
    }

    [Fact]
    public void Folders_make_no_circle()
    {
        var uses = Uses.Where(use => LevelOf(use.To) >= 0 && FolderOf(use.From) != FolderOf(use.To))
            .ToLookup(use => FolderOf(use.From), use => FolderOf(use.To));
        var left = uses.Select(folder => folder.Key).ToHashSet();
        while (left.FirstOrDefault(folder => !uses[folder].Any(left.Contains)) is { } independent)
        {
            left.Remove(independent);
        }

        Assert.Empty(left);
    }

    [Fact]
    public void Primitives_know_neither_the_database_nor_http() => Assert.DoesNotContain(Uses, use =>
        LevelOf(use.From) == 0 && use.To.Split('.') is ["Microsoft", "EntityFrameworkCore" or "AspNetCore", ..]);

    [Fact]
    public void Every_file_is_in_the_namespace_of_its_folder()
    {
        var misplaced =
            from name in GroupsFromBelow
            from file in Directory.GetFiles(Path.Combine(Root, name), "*.cs", SearchOption.AllDirectories)
            let folder = Path.GetRelativePath(Root, Path.GetDirectoryName(file)!).Replace(Path.DirectorySeparatorChar, '.')
            where !Regex.IsMatch(File.ReadAllText(file), $@"^namespace AuthServer\.{folder};?\r?$", RegexOptions.Multiline)
            select file;

        Assert.Empty(misplaced);
    }

    [Fact]
    public void Resource_api_knows_the_server_by_http_alone_and_guard_by_its_public_api()
    {
        var friends = typeof(Guard.Caller).Assembly.GetCustomAttributes<InternalsVisibleToAttribute>()
            .Select(friend => friend.AssemblyName);

        Assert.DoesNotContain(typeof(ResourceApi.Program).Assembly.GetReferencedAssemblies(), reference => reference.Name == "AuthServer");
        Assert.Empty(friends.Intersect(["ResourceApi", "AuthServer.ServiceDefaults"]));
    }

    [Fact]
    public void No_source_file_is_linked_into_another_project() => Assert.All(
        Directory.GetFiles(Checkout.Root, "*.csproj", SearchOption.AllDirectories),
        project => Assert.DoesNotContain("<Compile Include", File.ReadAllText(project), StringComparison.Ordinal));

    /// <summary>-1 for what is not in the tree.</summary>
    private static int LevelOf(string name) => name.Split('.') is ["AuthServer", var group, ..] ? GroupsFromBelow.IndexOf(group) : -1;

    /// <summary>Storage is one piece. In any other group, each folder is one, with all that is under it.</summary>
    private static string FolderOf(string name) => string.Join('.', name.Split('.').Take(LevelOf(name) == 1 ? 2 : 3));

    private static (string From, string To)[] ReadUses() =>
    [
        .. new ArchLoader().LoadAssembly(typeof(Program).Assembly).Build().Types
            .SelectMany(type => type.Dependencies, (type, use) => (From: type.Namespace.FullName, To: use.Target.Namespace?.FullName ?? ""))
            .Where(use => LevelOf(use.From) >= 0)
            .Distinct(),
    ];
}
