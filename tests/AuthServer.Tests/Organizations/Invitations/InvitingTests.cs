using AuthServer.Organizations.Invitations;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.Organizations.Invitations.InvitationSteps;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Invitations;

public sealed class InvitingTests
{
    private const string Path = InvitationSteps.Invitations;

    [Fact]
    public async Task Answer_and_mail_are_the_same_whether_or_not_the_address_has_an_account()
    {
        await using var mail = MailServer.Borrow();
        await using var server = await BorrowAsync(mail.Settings);
        var (_, ann) = await server.AddRecruiterAsync();
        await server.ChangeUserAsync(await server.AddUserAsync("bo", email: Address), new { locale = "de" });
        var seen = new List<string>();

        foreach (var address in new[] { Address, "cy@example.com" })
        {
            var answer = (await ann.InviteAsync(address)).Expect(200);
            var letter = await mail.NextAsync();
            Assert.Equal(("true", null), (answer["sent"], answer.Json["link"]));
            var text = $"{answer.Text} {letter.To} {letter.Subject} {letter.TextBody}";
            seen.Add(text.Replace(answer["id"], "").Replace(address, "").Replace(answer["createdAt"], "").Replace(answer["expiresAt"], "")
                .Split("token=")[0]);
        }

        Assert.Equal(seen[0], seen[1]);
        Assert.Contains("“ann” has invited you to join the organization “Acme”", seen[0]);
    }

    [Fact]
    public async Task Names_in_the_mail_stay_text()
    {
        await using var mail = MailServer.Borrow();
        await using var server = await BorrowAsync(mail.Settings);
        var (id, ann) = await server.AddRecruiterAsync();
        await server.ChangeUserAsync(id, new { displayName = "<b>Ann</b>\u2028{{ link }}" });
        await server.ChangeOrganizationAsync("acme", new { name = $"\u202E=?utf-8?q?x?= <i>{new string('a', 200)}" });

        (await ann.InviteAsync()).Expect(200);

        var letter = await mail.NextAsync();
        Assert.StartsWith("Your invitation to “= ?utf-8?q?x?= <i>aaa", letter.Subject);
        Assert.InRange(letter.Subject!.Length, 64, 110);
        Assert.StartsWith("“<b>Ann</b>{{ link }}” has invited you", letter.TextBody);
        Assert.DoesNotMatch("<[bi]>", letter.HtmlBody);
    }

    [Fact]
    public async Task Invitations_are_listed_replaced_revoked_and_audited()
    {
        await using var server = await BorrowAsync();
        var admin = await server.AdminAsync();
        var first = await server.InviteAsync("Bo@bücher.example");
        var second = await server.InviteAsync("bo@xn--bcher-kva.example", "Owner");
        await server.InviteAsync("cy@example.com");

        var page = await admin.GetAsync($"{Path}?limit=1");
        Assert.Equal([second["id"]], page.Items.Each("id"));
        Assert.Equal(["cy@example.com"], (await admin.GetAsync($"{Path}?cursor={page["nextCursor"]}")).Items.Each("email"));
        Assert.Equal(["cy@example.com"], (await admin.GetAsync($"{Path}?search=C")).Items.Each("email"));
        var read = (await admin.GetAsync($"{Path}/{second["id"]}")).Expect(200);
        Assert.Equal(("false", null, "owner"), (read["sent"], read.Json["link"], read.Json["roles"].Strings().Single()));
        (await new Visit(server).GoAsync(first.Link())).Shows(Join, InvitationSteps.Void);

        (await admin.DeleteAsync($"{Path}/{second["id"]}")).Expect(204);
        (await admin.DeleteAsync($"{Path}/{second["id"]}")).Expect(404);
        (await new Visit(server).GoAsync(second.Link())).Shows(Join, InvitationSteps.Void);
        Assert.Equal(3, (await admin.GetAsync("/api/v1/audit?kind=organization.invitation_created")).Items.Length);
        Assert.Equal(2, (await admin.GetAsync("/api/v1/audit?kind=organization.invitation_revoked")).Items.Length);
    }

    [Theory]
    [InlineData("", "reader", "email")]
    [InlineData("Bo <bo@example.com>", "reader", "email")]
    [InlineData("bo@example.com\r\nBcc: cy@example.com", "reader", "email")]
    [InlineData("bo@example.com,cy@example.com", "reader", "email")]
    [InlineData(Address, "nothing", "roles")]
    public async Task Bad_input_is_refused_at_its_field(string email, string role, string field)
    {
        await using var server = await BorrowAsync();

        Assert.NotNull((await (await server.AdminAsync()).InviteAsync(email, role)).Expect(400).Json["errors"]![field]);
    }

    [Fact]
    public async Task Member_neither_gives_nor_replaces_nor_revokes_more_than_they_hold()
    {
        await using var server = await BorrowAsync();
        var (_, ann) = await server.AddRecruiterAsync();
        var owner = await server.InviteAsync(role: "owner");

        (await ann.InviteAsync("cy@example.com", "owner")).Expect(403);
        (await ann.InviteAsync(Address.ToUpperInvariant())).Expect(403);
        (await ann.DeleteAsync($"{Path}/{owner["id"]}")).Expect(403);

        Assert.Null(Assert.Single((await ann.GetAsync(Path)).Items)["invitedBy"]);
        (await server.ChoosePasswordAsync(owner.Link())).HasJoined("owner");
    }

    [Theory]
    [InlineData("removed")]
    [InlineData("demoted")]
    [InlineData("disabled")]
    [InlineData("deleted")]
    [InlineData("role grew")]
    [InlineData("organization disabled")]
    public async Task Invitation_does_not_outlive_its_inviters_right_to_give_it(string change)
    {
        await using var server = await BorrowAsync();
        var (admin, (id, ann)) = (await server.AdminAsync(), await server.AddRecruiterAsync());
        var invited = await ann.InviteAsync();
        Assert.Equal("true", (await admin.GetAsync($"{Path}/{invited["id"]}"))["valid"]);

        await (change switch
        {
            "removed" => server.RemoveMemberAsync("acme", id),
            "demoted" => server.SetMemberAsync("acme", id, "reader"),
            "disabled" => server.ChangeUserAsync(id, new { enabled = false }),
            "deleted" => admin.DeleteAsync($"{Steps.Users}/{id}"),
            "role grew" => admin.PatchAsync($"{OrganizationRolesPath}/reader", new { permissions = new[] { "heroes:*" } }),
            _ => server.ChangeOrganizationAsync("acme", new { enabled = false }),
        });

        (await server.ChoosePasswordAsync(invited.Link())).Shows(Join, InvitationSteps.Void);
        Assert.Equal("false", (await admin.GetAsync($"{Path}/{invited["id"]}"))["valid"]);
    }

    [Fact]
    public async Task Neither_does_one_from_an_administrator_of_the_server()
    {
        await using var server = await BorrowAsync();
        await server.AddRoleAsync("sales", "authserver:organizations:write");
        var id = await server.AddUserAsync(roles: "sales");
        var link = (await (await server.AsUserAsync(scope: "admin")).InviteAsync(role: "owner")).Link();
        (await new Visit(server).GoAsync(link)).Shows(Join, "Acme");

        await server.ChangeUserAsync(id, new { roles = Array.Empty<string>() });

        (await server.ChoosePasswordAsync(link)).Shows(Join, InvitationSteps.Void);
    }

    [Fact]
    public async Task Neither_does_one_from_an_organizations_machine_client()
    {
        await using var server = await BorrowAsync();
        var admin = await server.AdminAsync();
        var client = (await admin.PostAsync("/api/v1/clients", new
        {
            id = "hr",
            confidential = true,
            grants = new[] { "client_credentials" },
            scopes = new[] { "account" },
            organization = "acme",
            organizationRoles = new[] { "recruiter" },
        })).Expect(201);
        var token = await server.Http.TokenAsync(
            "grant_type=client_credentials", "client_id=hr", $"client_secret={client["secret"]}", "scope=account");
        var link = (await server.Http.With("Authorization", $"Bearer {token.Expect(200)["access_token"]}").InviteAsync()).Link();
        (await new Visit(server).GoAsync(link)).Shows(Join, "Acme");

        (await admin.PatchAsync("/api/v1/clients/hr", new { organizationRoles = new[] { "reader" } })).Expect(200);

        (await server.ChoosePasswordAsync(link)).Shows(Join, InvitationSteps.Void);
    }

    [Theory]
    [InlineData("PUT", 200)]
    [InlineData("DELETE", 204)]
    public async Task Member_who_loses_a_right_cannot_get_it_back_from_an_earlier_invitation(string method, int status)
    {
        await using var server = await BorrowAsync();
        var (admin, bo) = (await server.AdminAsync(), await server.AddUserAsync("bo", email: Address));
        await server.InviteAsync(role: "owner");
        await server.SetMemberAsync("acme", bo, "owner");
        Assert.Single((await admin.GetAsync(InvitationSteps.Invitations)).Items);

        var body = method == "PUT" ? new { roles = (string[])["reader"] } : null;
        (await admin.SendAsync(method, $"{OrganizationsPath}/acme/members/{bo}", body)).Expect(status);

        Assert.Empty((await admin.GetAsync(InvitationSteps.Invitations)).Items);
    }

    [Fact]
    public async Task Address_that_is_too_long_in_its_unicode_spelling_is_refused()
    {
        await using var server = await BorrowAsync();
        var address = $"{new string('a', 190)}@xn--j50i{new string('a', 49)}.com";

        (await (await server.AdminAsync()).InviteAsync(address)).Expect(400, "validation_failed");
    }

    [Fact]
    public async Task Mails_are_limited_for_a_recipient_and_for_an_organization_and_a_refusal_keeps_the_earlier_link()
    {
        await using var mail = MailServer.Started();
        await using var server = await BorrowAsync(mail.Settings);
        var (_, ann) = await server.AddRecruiterAsync();
        var link = "";
        for (var sent = 0; sent < InvitationMail.MaxPerRecipientAndOrganization; sent++)
        {
            (await ann.InviteAsync()).Expect(200);
            link = await mail.NextLinkAsync();
        }

        Assert.Contains("Retry-After", (await ann.InviteAsync("BO@example.com")).Expect(429, "rate_limited").Headers.Keys);
        (await new Visit(server).GoAsync(link)).Shows(Join, "Acme");

        var others = await Steps.AtOnceAsync(InvitationMail.MaxPerOrganization, index => ann.InviteAsync($"p{index}@example.com"));
        Assert.Equal(InvitationMail.MaxPerRecipientAndOrganization, others.Count(reply => reply.Status == 429));

        var admin = await server.AdminAsync();
        for (var sent = InvitationMail.MaxPerRecipientAndOrganization; sent <= InvitationMail.MaxPerRecipient; sent++)
        {
            var invited = await admin.PostAsync(
                $"{OrganizationsPath}/{await server.AddOrganizationAsync($"other{sent}")}/invitations", new { email = Address });
            invited.Expect(sent < InvitationMail.MaxPerRecipient ? 200 : 429);
        }

        server.Clock.Advance(TimeSpan.FromHours(1));
        await server.InviteAsync();
    }

    [Fact]
    public async Task Pending_invitations_are_limited_and_expired_ones_make_room_and_are_pruned()
    {
        await using var server = await BorrowAsync();
        var link = (await server.InviteAsync()).Link();
        var acme = Guid.Parse((await (await server.AdminAsync()).GetAsync($"{OrganizationsPath}/acme"))["id"]);
        await server.AddRowsAsync(Enumerable.Range(1, OrganizationInvitations.MaxPending - 1).Select(index => new OrganizationInvitation
        {
            Id = Guid.NewGuid(),
            OrganizationId = acme,
            Email = $"{index}@example.com",
            NormalizedEmail = $"{index}@example.com",
            TokenHash = InvitationToken.HashOf($"{index}"),
            InvitedBy = "client:gone",
            ExpiresAt = server.Clock.GetUtcNow().AddDays(1),
        }));

        (await (await server.AdminAsync()).InviteAsync("cy@example.com")).Expect(409);
        await server.InviteAsync("1@example.com");

        server.Clock.Advance(TimeSpan.FromDays(OrganizationInvitations.Days));
        (await new Visit(server).GoAsync(link)).Shows(Join, InvitationSteps.Void);
        await server.InviteAsync();
        Assert.Single((await (await server.AdminAsync()).GetAsync(Path)).Items);
        server.Clock.Advance(TimeSpan.FromDays(1));
        await server.Get<PruneJob>().RunAsync();
        Assert.Equal(1, await server.CountAsync(db => db.OrganizationInvitations));
    }
}
