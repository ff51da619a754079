using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;

namespace AuthServer.Storage.Writing;

/// <summary>Describes an entity's table for a bulk insert. It is read from EF's model, so it always matches the schema.</summary>
internal sealed class BulkTable(IEntityType entityType)
{
    public string Name { get; } = entityType.GetTableName()!;

    public BulkColumn[] Columns { get; } = [.. entityType.GetProperties().Select(property => new BulkColumn(property))];

    public string QuotedColumns => string.Join(", ", Columns.Select(column => $"\"{column.Name}\""));
}

internal sealed class BulkColumn(IProperty property)
{
    private readonly IClrPropertyGetter _getter = property.GetGetter();
    private readonly Func<object?, object?>? _convert = property.GetTypeMapping().Converter?.ConvertToProvider;

    public string Name { get; } = property.GetColumnName();

    /// <summary>The type of the values that <see cref="ValueOf"/> gives.</summary>
    public Type Type { get; } =
        property.GetTypeMapping().Converter?.ProviderClrType ?? Nullable.GetUnderlyingType(property.ClrType) ?? property.ClrType;

    public object? ValueOf(object entity)
    {
        var value = _getter.GetClrValue(entity);
        return value is null || _convert is null ? value : _convert(value);
    }
}
