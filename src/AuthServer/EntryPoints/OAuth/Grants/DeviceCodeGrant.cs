using AuthServer.Flows.Authorization;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

internal sealed class DeviceCodeGrant(DeviceCodes codes, SingleSignOn singleSignOn)
{
    public async Task<Result<TokenGrant>> GrantAsync(OAuthRequest request)
    {
        var allowed = await codes.PollAsync(request.DeviceRequest!);
        return await allowed.ThenAsync(payload =>
            singleSignOn.RedeemAsync(payload, request.Client.Row, request.Audiences, request.Source, request.Proof));
    }
}
