namespace AuthServer.Mechanisms.Captcha;

internal static class SecureRandom
{
    public static float Between(this Random random, float least, float most) => float.Lerp(least, most, random.NextSingle());

    public static int Sign(this Random random) => random.Next(2) == 0 ? 1 : -1;
}
