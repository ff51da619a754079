using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Flows.Authorization;
using AuthServer.Flows.Tokens;
using AuthServer.Storage;
using static OpenIddict.Abstractions.OpenIddictConstants;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>A device's poll (RFC 8628 section 3.4).</summary>
internal sealed class DeviceCodeGrant(DeviceCodes codes, CodeRedemption redemption, Database database) : IFollowUpGrant
{
    public static readonly GrantDescriptor Descriptor =
        new(typeof(DeviceCodeGrant), GrantTypes.DeviceCode, [GrantNames.DeviceCode]) { InheritsScopes = true };

    public async Task<Result<TokenDraft>> GrantAsync(OAuthRequest request)
    {
        var approved = await codes.PollAsync(request.DeviceRequest!, request.Client);
        request.OrganizationId = approved.Problem is null ? approved.Value.OrganizationId : null;
        return await approved.ThenAsync(code => redemption.RedeemAsync(code, request.ToTokenRequest(), request.Source, request.Proof));
    }

    public async Task<Guid?> FindUserIdAsync(OAuthRequest request) =>
        (await database.FindSessionAsync(request.DeviceRequest!.BrowserSessionId))?.UserId;
}
