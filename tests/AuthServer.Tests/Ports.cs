using System.Collections.Concurrent;
using System.Net.Sockets;

namespace AuthServer.Tests;

/// <summary>For a service whose address others must know before it starts, or which comes back on it after a stop.</summary>
internal static class Ports
{
    private static readonly ConcurrentBag<Socket> Reserved = [];

    /// <summary>
    /// The system gives the port to no other test, process or outgoing connection while a socket is bound to it. On Linux, a service
    /// can still listen there, because that socket never does. Other systems would refuse the service, so there the port is let go.
    /// </summary>
    public static int Free()
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var port = ((IPEndPoint)socket.LocalEndPoint!).Port;
        if (OperatingSystem.IsLinux())
        {
            Reserved.Add(socket);
        }
        else
        {
            socket.Dispose();
        }

        return port;
    }
}
