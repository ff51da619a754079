using System.Text;
using System.Xml.Linq;
using AuthServer.Storage;
using Microsoft.AspNetCore.DataProtection.KeyManagement;
using Microsoft.AspNetCore.DataProtection.Repositories;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Keys;

/// <summary>
/// Stores the keys of antiforgery tokens in the database, sealed, so that they work on every node and after a restart. A node reads these
/// keys only about once a day, and would refuse forms protected by a newer key. So one key is made before any node serves, and it lasts
/// until the master key is replaced.
/// </summary>
internal sealed class DataProtectionKeys(Database database, KeyMaterial material) : IXmlRepository
{
    private static readonly DateTimeOffset Never = new(3000, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>
    /// Keys made by earlier releases expire. The permanent key becomes active after them, which gives nodes of those releases time to read
    /// it.
    /// </summary>
    public static void EnsureLastingKey(IKeyManager manager)
    {
        var lastExpiry = manager.GetAllKeys().Select(key => key.ExpirationDate).DefaultIfEmpty(DateTimeOffset.UnixEpoch).Max();
        if (lastExpiry < Never)
        {
            manager.CreateNewKey(activationDate: lastExpiry, expirationDate: Never);
        }
    }

    // Data Protection has no asynchronous interface.
    public IReadOnlyCollection<XElement> GetAllElements() => database.ReadAsync(ReadAsync).GetAwaiter().GetResult();

    /// <summary>When nodes start together, only the first one stores its key. The others then read that key.</summary>
    public void StoreElement(XElement element, string friendlyName) => database.WriteLockedAsync(async tx =>
    {
        if (!(await ReadAsync(tx.Db)).Exists(stored => (DateTimeOffset?)stored.Element("expirationDate") >= Never))
        {
            var key = material.Seal(KeyUse.DataProtection, "xml", Encoding.UTF8.GetBytes(element.ToString()));
            key.CreatedAt = key.ActiveFrom = tx.Now;
            tx.Db.Keys.Add(key);
        }
    }).GetAwaiter().GetResult();

    private async Task<List<XElement>> ReadAsync(AuthDbContext db) =>
        (await db.Keys.Where(key => key.Use == KeyUse.DataProtection).ToListAsync())
        .ConvertAll(key => XElement.Parse(Encoding.UTF8.GetString(material.Open(key))));
}
