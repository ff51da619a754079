using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.ModelBinding;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>One row of a <see cref="RowsField"/>, as it was typed.</summary>
internal sealed class FormRow(params (string Column, string? Text)[] cells)
{
    /// <summary>Without the spaces around it. Null for an empty cell.</summary>
    public string? this[string column] =>
        Array.Find(cells, cell => cell.Column == column).Text?.Trim() is { Length: > 0 } text
            ? text.Replace("\r\n", "\n", StringComparison.Ordinal)
            : null;
}

/// <summary>The rows of a <see cref="RowsField"/>. A form sends <c>scopes.name</c> once for each row, and so each other column.</summary>
/// <param name="All">The empty ones too.</param>
[ModelBinder<Binder>]
internal sealed record FormRows(FormRow[] All)
{
    /// <summary>
    /// The form sends this under the field's own name, where release 1.1.0 expects lines of text. During a rolling upgrade such a node
    /// refuses it. If the value were missing, that node would remove all items.
    /// </summary>
    public const string Marker = "\"rows\"";

    private const string OlderForm = "older-form";

    public static FormRows None { get; } = new([]);

    /// <summary>False when the form sent nothing for the field, as for one that is read-only. What is stored then stays.</summary>
    public bool WasSent { get; private init; }

    public static FormRows Of<T>(IEnumerable<T> items, Func<T, FormRow> toRow) => new([.. items.Select(toRow)]);

    /// <summary>Whether a form has lines of text in place of rows, because a node of release 1.1.0 drew it.</summary>
    public static bool IsFromOlderForm(ModelStateDictionary state) => state.ContainsKey(OlderForm);

    /// <summary>The rows that have something in one of these columns. Leave out a column of options, which is never empty.</summary>
    public FormRow[] Filled(params string[] columns) => Array.FindAll(All, row => columns.Any(column => row[column] is not null));

    private sealed class Binder : IModelBinder
    {
        public Task BindModelAsync(ModelBindingContext bindingContext)
        {
            var request = bindingContext.HttpContext.Request;
            var form = request.HasFormContentType ? request.Form : FormCollection.Empty;
            var prefix = $"{bindingContext.ModelName}.";
            var columns = form.Where(field => field.Key.StartsWith(prefix, StringComparison.OrdinalIgnoreCase)).ToList();
            var own = form[bindingContext.ModelName].ToString();
            if (own is not ("" or Marker))
            {
                bindingContext.ModelState.AddModelError(OlderForm, "The form has text in place of rows.");
            }

            var rows = Enumerable.Range(0, columns.Select(column => column.Value.Count).DefaultIfEmpty().Max()).Select(index =>
                new FormRow([.. columns.Select(column => (column.Key[prefix.Length..], column.Value.ElementAtOrDefault(index)))]));
            var wasSent = form.ContainsKey(bindingContext.ModelName) || columns.Count > 0;
            bindingContext.Result = ModelBindingResult.Success(new FormRows([.. rows]) { WasSent = wasSent });
            return Task.CompletedTask;
        }
    }
}
