using AuthServer.Guard.Streams;
using Microsoft.Extensions.Time.Testing;

namespace Guard.Tests.Streams;

/// <summary>"Within a second" by its cause: how much of the clock's time may pass before a stream is ended.</summary>
public sealed class RevalidationTimerTests
{
    [Fact]
    public void Token_is_checked_often_enough_for_two_checks_to_fit_in_half_a_second()
    {
        var clock = new FakeTimeProvider();
        var checks = 0;
        var ended = false;
        using var timer = new RevalidationTimer(clock, isStreaming: () => true, () => Task.FromResult(++checks == 2), () => ended = true);

        for (var step = 0; step < 50; step++)
        {
            clock.Advance(TimeSpan.FromMilliseconds(10));
        }

        Assert.True(ended);
    }

    [Fact]
    public void Request_that_ended_during_a_check_is_not_touched()
    {
        var clock = new FakeTimeProvider();
        var result = new TaskCompletionSource<bool>();
        var ended = false;
        var timer = new RevalidationTimer(clock, isStreaming: () => true, () => result.Task, () => ended = true);
        clock.Advance(TimeSpan.FromSeconds(1));

        timer.Dispose();
        result.SetResult(true);

        Assert.False(ended);
    }
}
