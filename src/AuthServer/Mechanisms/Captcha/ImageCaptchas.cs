using System.Buffers.Text;
using AuthServer.Storage;

namespace AuthServer.Mechanisms.Captcha;

internal sealed record IssuedCaptcha(string Id, CaptchaKind Kind, byte[] Png, TimeSpan Lifetime);

/// <summary>Issues and reads the <c>text</c> and <c>math</c> captchas.</summary>
internal sealed class ImageCaptchas(CaptchaSettings settings, MasterKey masterKey, TimeProvider clock)
{
    private const string Purpose = "captcha-image";
    private const int MaxIdLength = 256;

    public IssuedCaptcha Issue(CaptchaKind kind)
    {
        var puzzle = CaptchaPuzzle.Create(kind, settings, clock.GetUtcNow());
        var id = Base64Url.EncodeToString(masterKey.Seal(Purpose, puzzle.ToBytes()));
        return new(id, kind, Draw(puzzle), settings.Lifetime);
    }

    /// <summary>The same PNG every time, or null when the id is unknown or has expired.</summary>
    public byte[]? Draw(string id) => Open(id) is { } puzzle && puzzle.ExpiresAt > clock.GetUtcNow() ? Draw(puzzle) : null;

    /// <summary>The puzzle in an id, even if it has expired. Null when this server did not issue the id.</summary>
    public CaptchaPuzzle? Open(string id) =>
        id.Length <= MaxIdLength && Base64Url.IsValid(id) && masterKey.Open(Purpose, Base64Url.DecodeFromChars(id)) is { } bytes
            ? CaptchaPuzzle.FromBytes(bytes)
            : null;

    public CaptchaAttempt? Read(string id, string answer) =>
        Open(id) is { } puzzle ? new(puzzle.Kind, puzzle.Nonce, puzzle.ExpiresAt, puzzle.IsAnsweredBy(answer)) : null;

    private byte[] Draw(CaptchaPuzzle puzzle) => CaptchaImage.Draw(puzzle.Question, puzzle.Seed, settings.Width, settings.Height);
}
