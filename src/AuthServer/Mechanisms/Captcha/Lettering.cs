using SkiaSharp;

namespace AuthServer.Mechanisms.Captcha;

/// <summary>
/// Draws a question's characters into a coverage mask. Each character has its own size, slant, height, ripple and pen. So no single
/// transform straightens them all, and no single filter suits both the solid and the outlined ones.
/// </summary>
internal sealed class Lettering(SKCanvas canvas, SKSizeI size, Random random)
{
    /// <summary>
    /// The distance from one character to the next, in the units of a glyph's box. Characters that touch are hard to read.
    /// </summary>
    private const float Pitch = 9.8f;

    private const float Wall = 0.5f;

    public void Draw(string question)
    {
        // The pixels for each unit of a glyph's box.
        var unit = Math.Min(size.Width / ((Pitch * question.Length) + 3), size.Height / 18f);
        var places = Scatter(question, unit);
        Thread([new(0, random.Between(0, size.Height)), .. places.Select(PassOf), new(size.Width, random.Between(0, size.Height))], unit);

        bool[] hollow = [.. question.Select((_, index) => index % 2 == 0)];
        random.Shuffle(hollow);
        foreach (var (place, isHollow) in places.Zip(hollow))
        {
            // A plus that leans far would read as a times sign, and a solid minus could hide in the edge of a patch.
            var lean = random.Sign() * (place.IsSign ? random.Between(0, 6) : random.Between(6, 20));
            using var path = Bend(place.Character, place.Centre, unit, lean);
            Stroke(path, unit, isHollow || place.IsSign);
        }

        // The connecting line avoids a plus or a minus, because crossing one could make it look like another sign.
        SKPoint PassOf(Place place) =>
            place.Centre + new SKPoint(0, unit * (place.IsSign ? 6 * random.Sign() : -place.Side * random.Between(1, 3.5f)));
    }

    private List<Place> Scatter(string question, float unit)
    {
        var pitch = Math.Min(size.Width / (question.Length + 0.5f), 1.1f * Pitch * unit);
        var left = ((size.Width - (pitch * (question.Length - 1))) / 2) + (random.Between(-1, 1) * unit);
        var side = random.Sign();
        var places = new List<Place>();
        foreach (var (index, character) in question.Index())
        {
            var isSign = !char.IsAsciiLetterOrDigit(character);
            side = random.Next(4) == 0 ? side : -side;
            var x = left + (pitch * index) + (random.Between(-0.6f, 0.6f) * unit);
            var y = (size.Height / 2f) + (side * random.Between(0.8f, 2.4f) * (isSign ? 0.3f : 1) * unit);
            places.Add(new(character, new(x, y), side, isSign));
        }

        return places;
    }

    /// <summary>
    /// Draws a line that connects the characters. It is as thin as an outline, so a filter that erases it also erases outlined characters.
    /// </summary>
    private void Thread(SKPoint[] passes, float unit)
    {
        using var curve = new SKPathBuilder();
        curve.MoveTo(passes[0]);
        foreach (var (from, to) in passes.Zip(passes.Skip(1)))
        {
            var reach = (to.X - from.X) / 2;
            curve.CubicTo(from + new SKPoint(reach, 0), to - new SKPoint(reach, 0), to);
        }

        using var path = curve.Detach();
        using var pen = new SKPaint { IsAntialias = true, IsStroke = true, StrokeWidth = Wall * unit };
        canvas.DrawPath(path, pen);
    }

    private SKPath Bend(char character, SKPoint centre, float unit, float lean)
    {
        var sway = Wave.Next(random, height: 0.35f, length: 9);
        var swell = Wave.Next(random, height: 0.35f, length: 9);
        var taper = random.Between(-0.035f, 0.035f);
        var place = SKMatrix.CreateScale(random.Between(0.85f, 1.1f) * unit, random.Between(0.82f, 1.05f) * unit)
            .PostConcat(SKMatrix.CreateRotationDegrees(lean))
            .PostConcat(SKMatrix.CreateTranslation(centre.X, centre.Y));
        SKPoint Warp(SKPoint at) => place.MapPoint((at.X * (1 + (taper * at.Y))) + sway.At(at.Y), at.Y + swell.At(at.X));

        using var outline = new SKPathBuilder();
        foreach (var stroke in Glyphs.Strokes(character))
        {
            SKPoint[] bent = [.. stroke.Select(Warp)];
            outline.AddPoly(bent, close: false);
        }

        return outline.Detach();
    }

    private void Stroke(SKPath path, float unit, bool isHollow)
    {
        using var pen = new SKPaint
        {
            IsAntialias = true,
            IsStroke = true,
            StrokeCap = SKStrokeCap.Round,
            StrokeJoin = SKStrokeJoin.Bevel,
            StrokeWidth = (isHollow ? random.Between(2.1f, 2.3f) : random.Between(1.2f, 1.5f)) * unit,
        };
        canvas.DrawPath(path, pen);
        if (isHollow)
        {
            pen.StrokeWidth -= 2 * Wall * unit;
            pen.BlendMode = SKBlendMode.DstOut;
            canvas.DrawPath(path, pen);
        }
    }

    /// <param name="Side">1 below the middle, and -1 above it.</param>
    private readonly record struct Place(char Character, SKPoint Centre, int Side, bool IsSign);

    private readonly record struct Wave(float Height, float Length, float Phase)
    {
        public static Wave Next(Random random, float height, float length) =>
            new(height, length * random.Between(0.8f, 1.4f), random.Between(0, MathF.Tau));

        public float At(float position) => Height * MathF.Sin(Phase + (MathF.Tau * position / Length));
    }
}
