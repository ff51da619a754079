using System.Security.Claims;
using AuthServer.Flows.Authorization;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Settings;
using AuthServer.Organizations.Members;
using OpenIddict.Abstractions;
using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>Answers a device authorization request that OpenIddict has validated (RFC 8628 section 3.2).</summary>
internal sealed class IssueDeviceCodes(DeviceCodes codes, Issuer issuer) : IOpenIddictServerHandler<HandleDeviceAuthorizationRequestContext>
{
    public async ValueTask HandleAsync(HandleDeviceAuthorizationRequestContext context)
    {
        var request = context.State();
        var issued = await codes.IssueAsync(request.ToTokenRequest(), request.Source);
        if (issued.Problem is { } problem)
        {
            await context.RefuseAsync(problem);
            return;
        }

        var (deviceCode, userCode) = issued.Value;
        var page = issuer.AddressOf("/device");

        // The page looks no code up for a stranger, so the address itself must name the organization whose provider they need.
        var organization = OrganizationSelector.KeyNamedBy(request.Client.Row, request.Text("organization"));
        var complete = $"{page}?user_code={userCode}{(organization is null ? "" : $"&organization={organization}")}";
        request.Http.Response.Headers.CacheControl = "no-store";
        await request.Http.Response.WriteAsJsonAsync(new DeviceResponse(
            deviceCode, userCode, page, complete, (int)DeviceCodes.Lifetime.TotalSeconds, (int)DeviceCodes.Interval.TotalSeconds));
        context.HandleRequest();
    }
}

/// <summary>Looks a device code up, so that OpenIddict can check that it is presented by the client that it was issued to.</summary>
internal sealed class ResolveDeviceCode(DeviceCodes codes) : IOpenIddictServerHandler<ProcessAuthenticationContext>
{
    public async ValueTask HandleAsync(ProcessAuthenticationContext context)
    {
        if (!context.ValidateDeviceCode)
        {
            return;
        }

        if (await codes.FindAsync(context.DeviceCode!) is not { } found)
        {
            context.Reject(Errors.InvalidGrant, "There is no such device code.");
            return;
        }

        context.State().DeviceRequest = found;
        context.DeviceCodePrincipal = new ClaimsPrincipal(new ClaimsIdentity(TokenClaims.AuthenticationType)).SetPresenters(found.ClientId);
    }
}

/// <summary>OpenIddict insists on knowing the page. It would look a code up before anyone has signed in, or counted the guess.</summary>
internal sealed class LeaveDevicePageAlone : IOpenIddictServerHandler<ProcessRequestContext>
{
    public ValueTask HandleAsync(ProcessRequestContext context)
    {
        if (context.EndpointType == OpenIddictServerEndpointType.EndUserVerification)
        {
            context.EndpointType = OpenIddictServerEndpointType.Unknown;
        }

        return default;
    }
}
