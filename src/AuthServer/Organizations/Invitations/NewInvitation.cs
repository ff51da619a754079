namespace AuthServer.Organizations.Invitations;

/// <param name="Email">The only address whose owner can accept.</param>
/// <param name="Roles">The names of the organization roles that they get.</param>
internal sealed record NewInvitation(string? Email, string[]? Roles = null);

/// <param name="Sent">Whether the link went to the address by mail.</param>
/// <param name="Link">Only in the answer that creates an invitation, and only if it was not sent.</param>
/// <param name="InvitedBy">The inviter's subject. Members are not told which of the server's administrators it was.</param>
/// <param name="Valid">False while the organization is disabled, or the inviter lacks the right to give these roles.</param>
internal sealed record OrganizationInvitationView(
    Guid Id, string Email, string[] Roles, bool Sent, string? Link, string? InvitedBy, bool Valid, DateTimeOffset CreatedAt,
    DateTimeOffset ExpiresAt);
