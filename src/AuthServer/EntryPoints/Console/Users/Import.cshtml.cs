using System.Security.Cryptography;
using System.Text;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Flows.Import;
using AuthServer.Mechanisms.Permissions;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Users;

internal sealed record ImportForm(
    bool SkipInvalid = false,
    bool DropMfa = false,
    bool DropUnknownHashes = false,
    bool AllowSharedPassword = false,
    UnknownRecords UnknownRoles = default,
    UnknownRecords UnknownOrganizations = default,
    string? Encoding = null,
    DateOrder? DateOrder = null,
    string? TimeZone = null,
    string? Attributes = null);

/// <summary>
/// The file is uploaded twice, for the preview and for the import. So nothing is stored in between, and any node can handle either request.
/// A digest ensures that the imported file is the previewed one.
/// </summary>
[ImportUpload]
internal sealed class ImportModel(UserImporter importer) : ConsolePage
{
    [BindProperty]
    public ImportForm Form { get; set; } = new();

    public ImportReport? Report { get; private set; }

    /// <summary>The digest of the file and the options. Null after the import.</summary>
    public string? Digest { get; private set; }

    /// <summary>Whether the file or the options of a requested import differ from those of its preview.</summary>
    public bool HasChanged { get; private set; }

    protected override string[] Needs => [Permission.UsersWrite];

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync(IFormFile? file, [FromForm] string? previewed)
    {
        if (file is null)
        {
            return Show(Problem.Invalid("file", "Choose a file."));
        }

        var digest = await DigestAsync(file);
        var options = new ImportOptions
        {
            DryRun = previewed != digest,
            SkipInvalid = Form.SkipInvalid,
            DropMfa = Form.DropMfa,
            Attributes = FormText.Items(Form.Attributes),
            DropUnknownHashes = Form.DropUnknownHashes,
            AllowSharedPassword = Form.AllowSharedPassword,
            UnknownRoles = Form.UnknownRoles,
            UnknownOrganizations = Form.UnknownOrganizations,
            Encoding = Form.Encoding,
            DateOrder = Form.DateOrder,
            TimeZone = Form.TimeZone,
        };
        Digest = options.DryRun ? digest : null;
        HasChanged = options.DryRun && previewed is not null;

        await using var content = file.OpenReadStream();
        return Show(await importer.ImportAsync(Actor, content, options, HttpContext.RequestAborted), report => Report = report);
    }

    protected override IActionResult Show(Problem problem) => base.Show(ImportLabels.Reword(problem));

    private async Task<string> DigestAsync(IFormFile file)
    {
        await using var content = file.OpenReadStream();
        var ofFile = await SHA256.HashDataAsync(content, HttpContext.RequestAborted);
        return Convert.ToHexStringLower(SHA256.HashData([.. ofFile, .. Encoding.UTF8.GetBytes(Form.ToString())]));
    }
}
