using SkiaSharp;

namespace AuthServer.Mechanisms.Captcha;

/// <summary>
/// Draws a question as a PNG. It draws the <see cref="Lettering"/>, and then inverts some patches of the image. A person can follow a
/// stroke across a patch's edge. OCR first splits an image into dark text and light background, and so loses part of the stroke.
/// </summary>
internal static class CaptchaImage
{
    private const int Paper = 244;
    private const int Ink = 48;

    // Filters and harder compression would take most of the time, and save little.
    private static readonly SKPngEncoderOptions Quickly = new(SKPngEncoderFilterFlags.NoFilters, zLibLevel: 1);

    /// <summary>One seed always gives the same pixels.</summary>
    public static byte[] Draw(string question, int seed, int width, int height)
    {
        // Skia draws fastest into a bare coverage mask, which then becomes the grey levels in place.
        using var mask = new SKBitmap(width, height, SKColorType.Alpha8, SKAlphaType.Premul);
        using var canvas = new SKCanvas(mask);
        canvas.Clear();

        var random = new Random(seed);
        var size = new SKSizeI(width, height);
        new Lettering(canvas, size, random).Draw(question);
        SwapPatches(canvas, size, count: (question.Length + 4) / 5, random);
        foreach (ref var pixel in mask.GetPixelSpan())
        {
            pixel = (byte)(Paper - (pixel * (Paper - Ink) / 255));
        }

        using var grey = new SKPixmap(new(width, height, SKColorType.Gray8, SKAlphaType.Opaque), mask.GetPixels(), mask.RowBytes);
        using var png = grey.Encode(Quickly) ?? throw new InvalidOperationException("Skia could not encode the captcha.");
        return png.ToArray();
    }

    /// <summary>Each patch is a separate random oval, so finding one does not help to find the next.</summary>
    private static void SwapPatches(SKCanvas canvas, SKSizeI size, int count, Random random)
    {
        using var swap = new SKPaint { IsAntialias = true, BlendMode = SKBlendMode.Xor };
        var share = (float)size.Width / count;
        var side = random.Sign();
        for (var patch = 0; patch < count; patch++)
        {
            side = -side;
            canvas.Save();
            canvas.Translate(share * (patch + random.Between(0.2f, 0.8f)), size.Height * (0.5f + (side * random.Between(0.2f, 0.45f))));
            canvas.RotateDegrees(random.Between(-35, 35));
            canvas.DrawOval(0, 0, share * random.Between(0.22f, 0.34f), size.Height * random.Between(0.55f, 0.8f), swap);
            canvas.Restore();
        }
    }
}
