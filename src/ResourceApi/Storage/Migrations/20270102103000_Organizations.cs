using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace ResourceApi.Storage.Migrations
{
    /// <inheritdoc />
    public partial class Organizations : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.AddColumn<string>(
                name: "OrganizationId",
                table: "AntiHeroes",
                type: "TEXT",
                nullable: true);

            migrationBuilder.CreateIndex(
                name: "IX_AntiHeroes_OrganizationId_Position",
                table: "AntiHeroes",
                columns: new[] { "OrganizationId", "Position" });
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropIndex(
                name: "IX_AntiHeroes_OrganizationId_Position",
                table: "AntiHeroes");

            migrationBuilder.DropColumn(
                name: "OrganizationId",
                table: "AntiHeroes");
        }
    }
}
