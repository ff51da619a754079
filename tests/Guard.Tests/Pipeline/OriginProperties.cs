using CsCheck;

namespace Guard.Tests.Pipeline;

public sealed class OriginProperties
{
    private static readonly Gen<(string Scheme, string[] Labels, string Port)> Origin = Gen.Select(
        Gen.OneOf("https", "https", "http"), Gen.OneOf("a", "a", "ba").Array[2, 4], Gen.OneOf("", "", ":8443"));

    [Fact]
    public void Exact_origin_matches_only_itself_however_it_was_typed() => Gen.Select(Origin, Origin).Holds(pair =>
    {
        var (listed, sent) = pair;
        var port = listed.Port is not "" ? listed.Port : listed.Scheme == "https" ? ":443" : ":80";
        var typed = $"{Text(listed with { Port = port }).ToUpperInvariant()}/";

        Assert.Equal(Text(listed) == Text(sent), OriginPattern.Parse(typed)?.Matches(Text(sent)));
    });

    [Fact]
    public void Wildcard_matches_only_subdomains_on_its_scheme_and_port() => Gen.Select(Origin, Origin).Holds(pair =>
    {
        var (listed, sent) = pair;
        var isBelow = sent.Labels.Length > listed.Labels.Length && sent.Labels.AsSpan().EndsWith(listed.Labels);

        Assert.Equal(
            isBelow && (sent.Scheme, sent.Port) == (listed.Scheme, listed.Port),
            OriginPattern.Parse(Text(listed with { Labels = ["*", .. listed.Labels] }))?.Matches(Text(sent)));
    });

    [Fact]
    public void Whatever_a_wildcard_matches_is_a_host_under_its_domain() =>
        Gen.Char["ab.-/@:#?\\, *"].Array[0, 4].Holds(letters =>
        {
            var origin = $"https://{new string(letters)}.example.com";

            Assert.True(OriginPattern.Parse("https://*.example.com")?.Matches(origin) == false
                || (Uri.TryCreate(origin, UriKind.Absolute, out var uri) && origin == $"https://{uri.Host}"));
        });

    [Theory]
    [InlineData("https://bücher.example", "https://xn--bcher-kva.example")]
    [InlineData("http://[::1]:5000", "http://[::1]:5000")]
    [InlineData("capacitor://localhost", "capacitor://localhost")]
    public void Origin_is_matched_as_a_browser_sends_it(string typed, string sent) =>
        Assert.True(OriginPattern.Parse(typed)?.Matches(sent));

    private static string Text((string Scheme, string[] Labels, string Port) origin) =>
        $"{origin.Scheme}://{string.Join('.', origin.Labels)}{origin.Port}";
}
