using System.Net;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Claims;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Flows.Import.Rows;

/// <summary>Turns a row into a user, by the same field rules as every other entry point, and finds all that is wrong with it.</summary>
internal sealed class RowMapper(
    Actor actor, ImportOptions options, RoleMatcher roles, AttributeRights attributes, DateText dates, Findings findings,
    DateTimeOffset now)
{
    /// <summary>A shorter lock is the result of a few wrong passwords. A longer one is how ASP.NET Identity bans a user.</summary>
    private static readonly TimeSpan LongestPassingLock = TimeSpan.FromDays(1);

    public Candidate Map(SourceRow row)
    {
        var candidate = new Candidate(row, UserFields.NewUser(now));
        if (ExampleRows.IsExample(row))
        {
            // Check for an example row before checking for flaws, because an example often has fewer cells than the header.
            findings.See(row.Layout);
            findings.NoteExample(row.Line);
            candidate.IsLeftOut = true;
            return candidate;
        }

        if ((row.Flaw ?? FindBrokenCell(row)) is { } flaw)
        {
            candidate.Errors.Add(flaw);
            return candidate;
        }

        findings.See(row.Layout);
        candidate.IsLeftOut = candidate.Read(Field.NotAPerson, CellText.Flag).Contains(true)
            || candidate.Read(Field.Deleted, IsMarked).Contains(true);
        if (!candidate.IsLeftOut)
        {
            ReadProfile(candidate);
            ReadHistory(candidate);
            IdentityCells.Read(candidate, actor);
            PasswordCells.Read(candidate, options.DropUnknownHashes);
            CheckSecondFactor(candidate);
            roles.Grant(candidate);
            CheckRights(candidate);
        }

        return candidate;
    }

    private static RowError? FindBrokenCell(SourceRow row)
    {
        foreach (var column in row.Layout.Used)
        {
            var reason = row.Cells.ElementAtOrDefault(column) switch
            {
                { Length: > ImportLimits.CellLength } => $"The cell has more than {ImportLimits.CellLength} characters.",
                "#N/A" or "#NAME?" or "#REF!" or "#VALUE!" or "#DIV/0!" when row.Layout.Source != Sources.Own =>
                    "The cell holds a spreadsheet's error instead of a value.",
                _ => null,
            };
            if (reason is not null)
            {
                return new(row.Line, row.Layout.HeadingAt(column), reason);
            }
        }

        return null;
    }

    /// <summary>Clerk lists a user's confirmed addresses, or numbers, with bars between them.</summary>
    private static bool IsListed(SourceRow row, Field contact, Field list) => row.Text(contact) is { } text
        && (row.Text(list) ?? "").Split(['|', ','], StringSplitOptions.TrimEntries).Contains(text, StringComparer.OrdinalIgnoreCase);

    private static string? OneLine(string? text) => text?.ReplaceLineEndings(" ").Replace('\t', ' ');

    private static string PhoneOf(SourceRow row)
    {
        // Supabase keeps international numbers without their plus.
        var phone = CellText.WithoutPoint(row.Text(Field.Phone) ?? "");
        return row.Layout.Source == Sources.Supabase && phone is [>= '1' and <= '9', ..] ? $"+{phone}" : phone;
    }

    private static bool NeedsNewPassword(Candidate candidate)
    {
        bool[] demands =
        [
            candidate.Read(Field.PasswordIsFresh, CellText.Flag).Contains(false),
            candidate.Read(Field.MustChangePassword, CellText.Flag).Contains(true),
            candidate.Read(Field.Status, CellText.AsksForNewPassword).Contains(true),
        ];
        return demands.Contains(true);
    }

    private void ReadProfile(Candidate candidate)
    {
        var row = candidate.Row;
        var fullName = row.Layout.Source == Sources.Own ? null : $"{row.Text(Field.GivenName)} {row.Text(Field.FamilyName)}";
        var displayName = row.Text(Field.DisplayName) ?? fullName;
        var isStale = NeedsNewPassword(candidate);
        var phone = PhoneOf(row);
        var lastResort = Sources.SignsInByPhone(row.Layout.Source) ? phone : "";
        var own = AttributeCells.Read(candidate, options.Attributes);
        var problem = UserFields.Apply(candidate.User, new UserChanges
        {
            Username = row.Text(Field.Username) ?? row.Text(Field.Email) ?? lastResort,
            Email = row.Text(Field.Email),
            EmailConfirmed = candidate.Read(Field.EmailConfirmed, IsMarked).Contains(true)
                || IsListed(row, Field.Email, Field.ConfirmedEmails),
            Phone = phone,
            PhoneConfirmed = candidate.Read(Field.PhoneConfirmed, IsMarked).Contains(true)
                || IsListed(row, Field.Phone, Field.ConfirmedPhones),
            DisplayName = OneLine(displayName),
            GivenName = OneLine(row.Text(Field.GivenName)),
            FamilyName = OneLine(row.Text(Field.FamilyName)),
            // A column of this name may hold anything, such as "English". An invalid value is ignored rather than refusing the user.
            Locale = LanguageTag.Parse(row.Text(Field.Locale) ?? (own.TryGetValue("locale", out var locale) ? locale.ToString() : null)),
            Attributes = own,
            Tier = candidate.Read(Field.Tier, CellText.Tier).FirstOrDefault(Tiers.Lowest),
            Enabled = IsEnabled(candidate),
            ExpiresAt = Time(candidate, Field.ExpiresAt),
            PasswordExpiresAt = isStale ? now : Time(candidate, Field.PasswordExpiresAt),
        });
        foreach (var (name, reasons) in problem?.Errors ?? new Dictionary<string, string[]>())
        {
            var field = Enum.Parse<Field>(name, ignoreCase: true);
            candidate.Refuse(field, field switch
            {
                Field.Username when candidate.User.UserName!.Length == 0 => "The row has neither a user name nor an e-mail address.",
                Field.Phone when candidate.User.PhoneNumber!.Contains("e+", StringComparison.OrdinalIgnoreCase) =>
                    "A spreadsheet has rounded this number. Save the file again with the column formatted as text.",
                _ => reasons[0],
            });
        }
    }

    private void ReadHistory(Candidate candidate)
    {
        var row = candidate.Row;
        var user = candidate.User;
        if (Guid.TryParse(row.Text(Field.Id), out var id) && id != Guid.Empty)
        {
            user.Id = id;
            candidate.KeepsId = true;
        }

        user.CreatedAt = Time(candidate, Field.CreatedAt) ?? now;
        user.LastSignInAt = Time(candidate, Field.LastSignInAt);
        user.LastSignInAddress = IPAddress.TryParse(row.Text(Field.LastSignInAddress), out var address) ? address.ToString() : null;
    }

    /// <summary>The account is disabled if any one column says so.</summary>
    private bool IsEnabled(Candidate candidate)
    {
        bool[] bars =
        [
            candidate.Read(Field.Enabled, CellText.IsEnabled).Contains(false),
            candidate.Read(Field.Disabled, IsMarked).Contains(true),
            candidate.Read(Field.Status, text => CellText.Status(text, candidate.Row.Layout.Source)).Contains(false),
            candidate.Read(Field.LockedUntil, dates.Read).Exists(end => end > now + LongestPassingLock),
        ];
        return !bars.Contains(true);
    }

    private void CheckSecondFactor(Candidate candidate)
    {
        var row = candidate.Row;
        var columns = Array.FindAll(
            row.Layout.ColumnsOf(Field.SecondFactor),
            column => row.TextAt(column, Field.SecondFactor) is { } text && CellText.IsPresent(text));
        candidate.HadSecondFactor = columns.Length > 0;
        if (candidate.HadSecondFactor && !options.DropMfa)
        {
            candidate.RefuseAt(
                columns[0],
                "This user has or must have a second factor, which is not imported. Give --drop-mfa to go on without it.");
        }
    }

    private void CheckRights(Candidate candidate)
    {
        if (actor.CannotGrantTo(candidate.User) is { } problem)
        {
            candidate.Refuse(
                actor.CannotGrant(Rights.None with { Tier = candidate.User.Tier }) is null ? Field.Roles : Field.Tier,
                problem.Detail);
        }

        if (attributes.Check(candidate.User) is { } unheld)
        {
            candidate.Refuse(Field.Attributes, unheld.Detail);
        }

        // An API knows a user by the id, so that of a deleted user would inherit whatever the API kept for them.
        if (candidate.KeepsId && !actor.Rights.Holds(Permission.All))
        {
            candidate.Refuse(Field.Id, "Only someone who holds every permission may choose a user's id. Leave this column out.");
        }
    }

    /// <summary>A flag, the time at which it was set, or RuoYi's 2 for "deleted".</summary>
    private Result<bool> IsMarked(string text)
    {
        var flag = CellText.Flag(text);
        return flag.Problem is null ? flag
            : CellText.Keyword(text) == "2" ? true
            : dates.Read(text) is { Problem: null } time ? time.Value is not null
            : flag;
    }

    private DateTimeOffset? Time(Candidate candidate, Field field) => candidate.Read(field, dates.Read).FirstOrDefault();
}
