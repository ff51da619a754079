namespace AuthServer.Organizations.SetupLinks;

/// <param name="ExpiresAt">At most 30 days ahead. By default the link lasts 7 days.</param>
internal sealed record NewSetupLink(DateTimeOffset? ExpiresAt = null);

/// <param name="Link">Only in the answer that creates it.</param>
/// <param name="CreatedBy">The creator's subject. Members are not told which of the server's administrators it was.</param>
/// <param name="Valid">False while the organization is disabled, or the creator lacks the right to create such a link.</param>
/// <param name="LastUsedAt">When the link was last opened.</param>
internal sealed record SetupLinkView(
    Guid Id, string? Link, string? CreatedBy, bool Valid, DateTimeOffset CreatedAt, DateTimeOffset ExpiresAt, DateTimeOffset? LastUsedAt);
